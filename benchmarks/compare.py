"""Runs Ductus and its peers in turn, round after round, and writes a table and a chart of the ratios.

Each part's results stay in the folder, so the parts can be run one at a time.
"""

import argparse
import json
import math
import os
import shutil
import statistics
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import report
from commands import output_of
from report import Sample
from tools import HAS_BF16, TCMALLOC, Ductus, Tool, column, installed_peers, lines_of, write_list

NETS = ["default", "large", "bluche2015", "liu2015"]
CONVOLVING = NETS[:2]
# What holds PyTorch to AVX2. ONNX Runtime has no such switch.
ONLY_AVX2 = {"ATEN_CPU_CAPABILITY": "avx2", "ONEDNN_MAX_CPU_ISA": "AVX2", "MKL_ENABLE_INSTRUCTIONS": "AVX2"}
MDLSTM_CELLS = [2, 4, 10, 20, 50, 100]
TARGET_CER = 20
TWO_RANKS = Path(__file__).resolve().parents[1] / "tests/two-ranks.sh"

Setting = dict[str, Any]


def run_peer(script: str, file: Path, setting: Setting) -> float:
    own = {name: value for name, value in setting.items() if name != "tcmalloc"}
    command = [sys.executable, str(Path(__file__).with_name(script)), str(file), json.dumps(own)]
    return float(output_of(*command, environment=TCMALLOC if setting.get("tcmalloc") else None).split()[-1])


def best_setting(script: str, file: Path, start: Setting, changes: list[Setting]) -> Setting:
    """Tries each change in turn, and keeps those that gain."""
    best, most = start, 0.0
    for change in [{}, *changes]:
        rate = run_peer(script, file, best | change)
        print(f"{script} {file.name} {best | change}: {rate:.1f} lines/s", file=sys.stderr)
        if rate > most:
            best, most = best | change, rate
    return best


class Parts:
    """Each public method gives one round of its part."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.programs: Path = arguments.programs.resolve()
        self.peers: Path = arguments.peers.resolve()
        self.folder: Path = arguments.folder.resolve()
        self.data: Path = arguments.data.resolve()
        self.race_seconds: float = 60 * arguments.race_minutes
        self.race_lead: float = arguments.race_lead
        self.train, self.valid = lines_of(self.data / "train.tsv"), lines_of(self.data / "valid.tsv")
        self.nets: list[str] = arguments.nets
        self.instruction_set = ""  # that of the benchmarks, once one has run

    def _best(self, script: str, file: Path, start: Setting, changes: list[Setting]) -> Setting:
        """Finding it takes minutes, so it stays in the folder."""
        kept = Path(f"{file}.{self.instruction_set}.json")
        if not kept.exists():
            kept.write_text(json.dumps(best_setting(script, file, start, changes)))
        setting: Setting = json.loads(kept.read_text())
        return setting

    def _measure(self, pattern: str, *flags: str, **variables: Path) -> dict[str, dict[str, Any]]:
        """The Google Benchmarks whose names start so, by their names up to the thread count."""
        command = [
            str(self.programs / "ductus_benchmarks"),
            f"--benchmark_filter=^{pattern}",
            "--benchmark_format=json",
        ]
        environment = {f"DUCTUS_{name.upper()}": str(value) for name, value in variables.items()}
        output = json.loads(output_of(*command, *flags, environment=environment))
        results = output["benchmarks"]
        self.instruction_set = output["context"]["instruction_set"]
        if self.instruction_set == "avx2":
            os.environ.update(ONLY_AVX2)
        for result in results:
            if result.get("error_occurred"):
                raise RuntimeError(f"{result['name']}: {result['error_message']}")
        return {result["name"].split("/iterations")[0].removesuffix("/real_time"): result for result in results}

    def _trained(self, tool: Tool, lines: int, epochs: int) -> Tool:
        if not (tool.folder / "trained").exists():
            tool.check(tool.start(tool.training(self.train[:lines], self.valid[:lines], epochs), 2))
            (tool.folder / "trained").touch()
        return tool

    def training(self) -> Iterator[Sample]:
        for net in self.nets:
            file = self.folder / f"{net}.lines"
            ours = self._measure(f"training/{net}/", lines=self.data / "train.tsv", export=file)
            precision = "int16" if f"training/{net}/int16/2" in ours else "fp32"
            if self.instruction_set.endswith("amx"):
                precision = "bf16"  # as `fastest` chooses
            two, one = (ours[f"training/{net}/{precision}/{threads}"] for threads in (2, 1))
            changes: list[Setting] = [{"tcmalloc": True}, {"batch": 16}, {"batch": 32}]
            changes += [{"channels_last": False}, {"compiled": True}] if net in CONVOLVING else []
            plain = self._best("torch_peer.py", file, {"batch": 8}, changes)
            theirs = {"fp32": run_peer("torch_peer.py", file, plain)}
            if HAS_BF16:
                theirs["best"] = max(theirs["fp32"], run_peer("torch_peer.py", file, plain | {"bf16": True}))
            rate = two["items_per_second"]
            what = f"Training {net}, lines/s, {precision}, {self.instruction_set}"
            for kind, other in theirs.items():
                yield Sample(what, rate, f"PyTorch, {kind}", other, str(plain))
            yield Sample(what, rate, "one thread", one["items_per_second"])
            for name, result in ours.items():
                if "GFLOP" in result and name.endswith("/2"):
                    what = f"Training {net}, GFLOP/s, {name.split('/')[2]}, {self.instruction_set}"
                    yield Sample(what, result["GFLOP"], "peak", result["peak_GFLOP"])

    def blstm(self) -> Iterator[Sample]:
        rates = {
            name: result["GFLOP"] for name, result in self._measure("blstm/", "--benchmark_min_time=1").items()
        }
        for name, rate in rates.items():
            _, use, library, precision, threads = name.split("/")
            if library == "ductus" and threads == "2":
                peers = "fp32" if use == "training" else precision
                best = max(rates[f"blstm/{use}/onednn/{peers}/{count}"] for count in (1, 2))
                what = "training on 16 lines" if use == "training" else "reading one line"
                yield Sample(f"BLSTM {what}, GFLOP/s, {precision}", rate, f"oneDNN, {peers}", best)

    def reading(self) -> Iterator[Sample]:
        for net in self.nets:
            tool = Ductus(self.programs, self.folder / net)
            tool.net = net
            model, file = self._trained(tool, 32, 1).folder / "model", self.folder / f"{net}.onnx"
            lines = write_list(self.folder / "lines.tsv", self.valid[: 384 if net == "default" else 128])
            if not file.exists():
                tool.check(
                    tool.start([self.programs / "ductus", "export", model, "-o", file, "--examples", lines], 2)
                )
            ours = self._measure("reading/network/.*/2/", "--benchmark_min_time=1", lines=lines, model=model)
            precision = max(ours, key=lambda name: ours[name]["items_per_second"])
            changes: list[Setting] = [{"int8": "products"}, *([{"int8": "all"}] if net in CONVOLVING else [])]
            changes += [{"callers": 2}, {"batch": 4}, {"batch": 16}, {"tcmalloc": True}]
            best = self._best("ort_peer.py", file, {}, changes)
            what = f"Reading with {net}, lines/s, {precision.split('/')[2]}, {self.instruction_set}"
            rate = ours[precision]["items_per_second"]
            yield Sample(what, rate, "ONNX Runtime", run_peer("ort_peer.py", file, best), str(best))

    def tools(self) -> Iterator[Sample]:
        """A rate leaves out the time to start. Ductus searches with its language model, and the peers do not."""
        ductus = Ductus(self.programs, self.folder / "ductus")
        self._trained(ductus, len(self.train), 2)
        ours = []
        # The bundled model has learned the training lines, which would make its search too easy.
        for model, lines, label in (("model", self.train, ""), ("bundled", self.valid, " (bundled)")):
            ductus.model = model
            start = ductus.seconds_to_read(self.valid[:1], 1)
            ours.append((label, start, (len(lines) - 1) / (ductus.seconds_to_read(lines, 1) - start)))
        for peer in installed_peers(self.peers, self.folder):
            self._trained(peer, 16, 1)
            starts = {count: peer.seconds_to_read(self.valid[:count], count) for count in (1, 2)}
            best = max((200 - n) / (peer.seconds_to_read(self.train[:200], n) - starts[n]) for n in (1, 2))
            name = type(peer).__name__
            for label, start, rate in ours:
                yield Sample(f"Files to text{label}, lines/s", rate, name, best)
                yield Sample(f"Start to the first text{label}, seconds", start, name, starts[1], inverse=True)

    def release(self) -> Iterator[Sample]:
        """Whole commands, beside the release that build-release.sh has built, with that release's model."""
        release = self.peers / "release"
        model = release / "examples/bundled/latin.safetensors"
        many = write_list(self.folder / "many.tsv", (self.valid * 2500)[:2500])
        first = write_list(self.folder / "first.tsv", self.valid[:1])
        train = write_list(self.folder / "train.tsv", self.train[:800])
        valid = write_list(self.folder / "valid.tsv", self.valid[:100])
        output = self.folder / "adapted"
        jobs: list[tuple[str, int, list[str | Path]]] = [
            ("Start to the first text, each with its bundled model", 9, ["read", first]),
            ("Reading 2,500 lines, each with its bundled model", 1, ["read", many]),
            ("Reading 2,500 lines", 1, ["read", many, "-m", model]),
            (
                "Two epochs of 800 lines",
                1,
                ["train", train, "--valid", valid, "--from", model, "--epochs=2", "-o", output],
            ),
        ]
        for what, repeats, arguments in jobs:
            seconds: list[list[float]] = [[], []]
            for _ in range(repeats):
                for own, tool in zip(
                    seconds, (self.programs / "ductus", release / "build/bin/ductus"), strict=True
                ):
                    for file in self.folder.glob("adapted*"):
                        file.unlink()
                    start = time.perf_counter()
                    output_of(tool, *arguments, quiet=True)
                    own.append(time.perf_counter() - start)
            ours, theirs = map(statistics.median, seconds)
            yield Sample(f"{what}, seconds", ours, "the release", theirs, inverse=True)

    def race(self) -> Iterator[Sample]:
        """A peer is taken to reach the target just after its last validation that misses it."""
        shutil.rmtree(self.folder / "race", ignore_errors=True)
        ours = math.inf

        def enough(seconds: float, cer: float) -> bool:
            return cer <= TARGET_CER or seconds > self.race_lead * ours

        for tool in [
            Ductus(self.programs, self.folder / "race/ductus"),
            *installed_peers(self.peers, self.folder / "race"),
        ]:
            command = tool.training(self.train, self.valid, None)
            history = tool.train_until(command, self.race_seconds, enough)
            story = ", ".join(f"{cer:.1f}% at {seconds:.0f} s" for seconds, cer in history[1:])
            print(f"{type(tool).__name__}: {story}", file=sys.stderr)
            if isinstance(tool, Ductus):
                ours = min(seconds for seconds, cer in history if cer <= TARGET_CER)
            else:
                missed = max(seconds for seconds, cer in history if cer > TARGET_CER)
                yield Sample(
                    f"Seconds to {TARGET_CER}% CER", ours, type(tool).__name__, missed, story, inverse=True
                )

    def ranks(self) -> Iterator[Sample]:
        """An epoch of 1,000 lines at one thread a rank, without the loading."""
        tool = Ductus(self.programs, self.folder / "ranks")
        command = [*tool.training(self.train[:1000], self.valid[:16], 1), "--no-lm", "--threads=1"]
        rates = []
        for launcher in ([TWO_RANKS], []):
            tool.check(tool.start([*launcher, *command], 1))
            rates.append(1000 / column(tool.folder / "model.curves.csv", "seconds")[-1])
        yield Sample("Training on two ranks, lines/s", rates[0], "one rank", rates[1])

    def mdlstm(self) -> Iterator[Sample]:
        """PyTorch's small operations can be slower on two threads, so it gets the better of one and two."""
        import mdlstm_peer

        for cells in MDLSTM_CELLS:
            ours = self._measure(f"mdlstm/{cells}/", export=self.folder / "layer")
            one, two = (ours[f"mdlstm/{cells}/{threads}"]["items_per_second"] for threads in (1, 2))
            theirs = [mdlstm_peer.lines_per_second(self.folder / "layer", threads) for threads in (1, 2)]
            yield Sample(f"MDLSTM of {cells} cells, lines/s", two, "PyTorch", max(theirs))
            yield Sample(f"MDLSTM of {cells} cells, lines/s, one thread", one, "PyTorch", theirs[0])

    def dropout(self) -> Iterator[Sample]:
        for name, result in self._measure("dropout/").items():
            yield Sample(f"{name}, per cent", result["percent"], "a step", 100)


def main() -> None:
    names = [name for name in vars(Parts) if not name.startswith("_")]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with train.tsv and valid.tsv")
    parser.add_argument("--programs", type=Path, default=Path("build/bin"), help="has ductus and ductus_benchmarks")
    parser.add_argument("--peers", type=Path, default=Path("build/peers"), help="as install-peers.sh leaves it")
    parser.add_argument("--folder", type=Path, default=Path("build/comparison"), help="for models and results")
    parser.add_argument("--parts", nargs="*", choices=names, default=names)
    parser.add_argument("--nets", nargs="*", default=NETS, help="for training and reading")
    parser.add_argument("--rounds", type=int, default=3, help="of each part but the race, which has one")
    parser.add_argument("--race-minutes", type=float, default=120, help="at which a peer is stopped")
    parser.add_argument(
        "--race-lead",
        type=float,
        default=math.inf,
        help="stop a peer that misses after this many times Ductus's time",
    )
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    parts = Parts(arguments)
    for name in arguments.parts:
        one_round: Callable[[], Iterator[Sample]] = getattr(parts, name)
        samples = []
        for _ in range(1 if name == "race" else arguments.rounds):
            for sample in one_round():
                print(sample, file=sys.stderr)
                samples.append(sample)
                report.save(arguments.folder / f"{name}.json", samples)
    print(report.write(arguments.folder, names))


if __name__ == "__main__":
    main()
