"""Times Ductus's searches beside other projects' at the same word error rate, on one thread.

Both sides try the same range of beams. Each then runs with its fastest one that comes within 0.5 points of the
peer's lowest WER, in turn, round after round.
"""

import argparse
import json
import statistics
import tempfile
import time
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import search_peers as peers
from commands import output_of
from rapidfuzz.distance import Levenshtein
from safetensors import safe_open
from safetensors.numpy import load_file

Beam = tuple[float, int]
PREFIX_BEAMS = [(4.0, 4), (5.0, 8), (7.0, 12), (7.0, 24), (9.0, 24), (9.0, 48), (12.0, 100)]
GRAPH_BEAMS = [(6.0, 50), (8.0, 100), (10.0, 200), (12.0, 500), (14.0, 1000)]
MARGIN = 0.5


@dataclass(frozen=True)
class Result:
    beam: Beam
    lines_per_second: float
    wer: float


Runner = Callable[[Beam], Result]


def ours(program: Path, model: Path, lines: Path, penalty: float) -> Runner:
    def run(beam: Beam) -> Result:
        environment = {"DUCTUS_MODEL": str(model), "DUCTUS_LINES": str(lines), "DUCTUS_EXPORT": f"{model}.scores"}
        environment["DUCTUS_SEARCHES"] = f"{beam[0]} {beam[1]} {penalty}"
        output = output_of(
            program, "--benchmark_filter=^decoding/", "--benchmark_format=json", environment=environment
        )
        (result,) = json.loads(output)["benchmarks"]
        return Result(beam, result["items_per_second"], result["wer"])

    return run


def theirs(with_beam: Callable[[float, int], peers.Search], model: Path, lines: Path) -> Runner:
    rows = lines.read_text(encoding="utf-8").splitlines()
    truths = [unicodedata.normalize("NFC", row.split("\t")[1]).split() for row in rows]

    def run(beam: Beam) -> Result:
        scores, search = load_file(f"{model}.scores"), with_beam(*beam)
        start = time.process_time()
        texts = [search(scores[str(line)]) for line in range(len(truths))]
        seconds = time.process_time() - start
        errors = sum(Levenshtein.distance(truth, text.split()) for truth, text in zip(truths, texts, strict=True))
        return Result(beam, len(truths) / seconds, 100 * errors / sum(map(len, truths)))

    return run


def contest(label: str, runners: tuple[Runner, Runner], beams: list[Beam], rounds: int) -> None:
    sweeps = [[run(beam) for beam in beams] for run in runners]
    target = min(result.wer for result in sweeps[1]) + MARGIN
    # A side that never reaches the target runs with its most accurate beam, and the table shows that.
    chosen = [min(sweep, key=lambda r: (max(r.wer, target), -r.lines_per_second)) for sweep in sweeps]
    speeds = [
        [run(best.beam).lines_per_second for run, best in zip(runners, chosen, strict=True)] for _ in range(rounds)
    ]
    ratios = [first / second for first, second in speeds]
    cells = [f"{statistics.median(s[side] for s in speeds):.0f} at {chosen[side].wer:.1f}%" for side in (0, 1)]
    spread = f"{min(ratios):.1f} to {max(ratios):.1f}"
    print(f"| {label} | {' | '.join(cells)} | {statistics.median(ratios):.1f} | {spread} |", flush=True)


def time_reading(tool: Path, model: Path, lines: Path, rounds: int) -> None:
    """The whole command on all CPUs, from image files to text."""

    def seconds(*flags: str) -> float:
        start = time.perf_counter()
        output_of(tool, "read", lines, "-m", model, *flags)
        return time.perf_counter() - start

    ratios = [seconds("--no-lm") / seconds() for _ in range(rounds)]
    spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
    print(f"\n`read` with the stored model has {statistics.median(ratios):.2f} ({spread}) of best path's speed.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bin", type=Path, help="the folder with ductus and ductus_benchmarks")
    parser.add_argument("model", type=Path)
    parser.add_argument("text", type=Path, help="to build the language models from")
    parser.add_argument("lines", type=Path, help="a list of lines to tune on and to decode")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    tool, lines = arguments.bin / "ductus", arguments.lines
    print("| Search | Ductus: lines/s at WER | Peer | Ratio | Range |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        characters, letters, words, hg, hlg, tuned = (
            Path(name) / file for file in ("6.arpa", "1.arpa", "words.arpa", "hg.fst", "hlg.fst", "tuned")
        )
        # Six is the highest order that KenLM is built for by default.
        for unit, order, path in (("char", "6", characters), ("char", "1", letters), ("word", "3", words)):
            output_of(tool, "lm", "build", arguments.text, "--unit", unit, "--order", order, "-o", path)
        for source, graph in ((characters, hg), (words, hlg)):
            output_of(tool, "graph", source, "-m", arguments.model, "-o", graph)
        # pyctcdecode reads unknown words at a cost for each character, and so does Ductus with single letters.
        for label, peer, flag, files in (
            ("Character 6-gram, beside flashlight-text", peers.flashlight, "--lm", [characters]),
            ("Word trigram, beside pyctcdecode", peers.pyctcdecode, "--lm", [words, letters]),
            ("HG, beside kaldi-decoder", peers.kaldi, "--graph", [hg]),
            ("HLG, beside kaldi-decoder", peers.kaldi, "--graph", [hlg]),
        ):
            Path(f"{tuned}.scores").unlink(missing_ok=True)
            output_of(
                tool, "tune", lines, "-m", arguments.model, "-o", tuned, *(f"{flag}={file}" for file in files)
            )
            with safe_open(str(tuned), "numpy") as file:
                metadata = file.metadata()
            search = json.loads(metadata["search"])
            penalty = 0 if peer is peers.flashlight else search["insertion_penalty"]
            task = peers.Task(metadata["alphabet"], files[0], search["optical_scale"], penalty)
            runners = (
                ours(arguments.bin / "ductus_benchmarks", tuned, lines, penalty),
                theirs(peer(task), tuned, lines),
            )
            contest(label, runners, PREFIX_BEAMS if flag == "--lm" else GRAPH_BEAMS, arguments.rounds)
    time_reading(tool, arguments.model, lines, arguments.rounds)


if __name__ == "__main__":
    main()
