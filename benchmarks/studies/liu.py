"""Repeats the study of Liu, Wang and Huo 2015 on implicit and explicit language models."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from commands import output_of
from curves import save_figure
from liu_searches import BEST_PATH, build_language_models, readings
from matplotlib.figure import Figure
from options import study_parser
from rapidfuzz.distance import Levenshtein
from rendered import novel_lines, render, shuffled
from scores import Score, paper_changes, print_table, seeded_score, texts_of, write_part
from swept import SEEDS

FRENCH = ("cremma17", "cremma18", "fondue18", "htromance-modern", "poilus", "repertoires", "timeus")
FLAGS = ("--net=liu2015", "--batch-pixels=1200000", "--learning-rate=0.003", "--no-lm")
RENDERED_LINES = 50_000
PROBE_LINES = 1000
TUNE_ON_EVERY = 3
PAPER = {
    BEST_PATH: (68.9, 48.2, 40.1),
    "Character 3-gram": (81.3, 72.1, 67.1),
    "Character 5-gram": (56.9, 41.7, 35.2),
    "Character 8-gram": (55.1, 39.4, 33.5),
    "Word trigram": (34.6, 22.9, 18.0),
}
"""The WER of table V, after 20,000, 100,000 and a million lines."""


@dataclass(frozen=True)
class Arm:
    label: str
    size: str
    epochs: int
    rendered: bool = False


ARMS = (
    Arm("2,000 lines", "2000", 40),
    Arm("8,000", "8000", 16),
    Arm("All", "all", 8),
    Arm("All and rendered", "all", 4, rendered=True),
)


def train(tool: Path, arm: Arm, lines: list[Path], valid: Path, flags: list[str], folder: Path) -> list[Path]:
    own = folder / (f"{arm.size}-rendered" if arm.rendered else arm.size)
    settings = (*FLAGS, f"--sizes={arm.size}", f"--epochs={arm.epochs}", f"--seeds={len(SEEDS)}")
    output_of(tool, "sweep", *lines, "--valid", valid, *settings, *flags, "-o", own, may_skip=True)
    return [next(own.glob(f"*-seed{seed}.safetensors")) for seed in SEEDS]


def score_of(read: list[list[str]], lines: Path, units: Callable[[str], list[str]]) -> Score:
    """Of each seed's readings of the lines, in characters or words."""
    truths = [units(text) for text in texts_of(lines)]
    errors = [
        [Levenshtein.distance(truth, units(text)) for truth, text in zip(truths, one, strict=True)] for one in read
    ]
    return seeded_score(errors, [len(truth) for truth in truths])


def draw_rates(rates: dict[str, list[Score]], path: Path) -> None:
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    labels = [arm.label for arm in ARMS]
    for search, scores in rates.items():
        axes.plot(labels, [score.rate for score in scores], marker="o", label=search)
        axes.fill_between(labels, *zip(*(score.interval for score in scores), strict=True), alpha=0.15)
    axes.set(ylabel="Test WER, per cent")
    axes.legend()
    save_figure(figure, path)


def print_rates(rates: dict[str, list[Score]]) -> None:
    rows = []
    for search, scores in rates.items():
        cells = [f"{score.rate:.1f}" for score in scores]
        paper = ", ".join(map(str, PAPER[search]))
        if search != BEST_PATH:
            changes = (score.change_from(plain) for score, plain in zip(scores, rates[BEST_PATH], strict=True))
            cells = [f"{cell}: {change}" for cell, change in zip(cells, changes, strict=True)]
            paper = paper_changes(PAPER[search], PAPER[BEST_PATH])
        rows.append([search, *cells, paper])
    print_table(["WER, and its change", *(arm.label for arm in ARMS), "The paper's"], rows)


def print_probe(tool: Path, models: dict[Arm, list[Path]], text: list[str], folder: Path) -> None:
    """A network that reads French better than the same letters in another order has learned some French."""
    probes = render(tool, text, folder / "french"), render(tool, shuffled(text), folder / "shuffled")
    rows = []
    for arm, seeds in models.items():
        french, other = (score_of([readings(tool, one, probe) for one in seeds], probe, list) for probe in probes)
        rows.append([arm.label, f"{french.rate:.2f}", f"{other.rate:.2f}", french.change_from(other)])
    print_table(["Training lines", "CER of French", "Of shuffled letters", "Change"], rows)


def main() -> None:
    parser = study_parser(__doc__, "a folder with copiste, archives and text", "Other flags go to `ductus sweep`.")
    parser.add_argument("--words", type=Path, default=Path("/usr/share/dict/french"), help="for the word trigram")
    arguments, flags = parser.parse_known_args()
    tool, data, folder = arguments.tool, arguments.data.resolve(), arguments.folder
    folder.mkdir(parents=True, exist_ok=True)
    copiste, valid, test = (data / f"copiste/{split}.tsv" for split in ("train", "valid", "test"))
    real = [copiste, *(data / "archives/train" / name for name in FRENCH)]
    novels = novel_lines(data / "text/novels/fr.txt.gz")
    held_out, learned = novels[-PROBE_LINES:], novels[:-PROBE_LINES][:RENDERED_LINES]
    models = {}
    for arm in ARMS:
        more = [render(tool, learned, folder / "rendered")] if arm.rendered else []
        models[arm] = train(tool, arm, [*real, *more], valid, flags, folder)

    language_models = build_language_models(tool, copiste, data / "text/french.txt", arguments.words, folder)
    tuning = write_part(valid, TUNE_ON_EVERY, folder / "tuning.tsv")
    rates = {
        search: [
            score_of([readings(tool, one, test, arpa, tuning) for one in seeds], test, str.split)
            for seeds in models.values()
        ]
        for search, arpa in {BEST_PATH: None, **language_models}.items()
    }
    print_rates(rates)
    print_probe(tool, models, held_out, folder)
    draw_rates(rates, folder / "rates.svg")
    print(f"the plot is in {folder / 'rates.svg'}", file=sys.stderr)


if __name__ == "__main__":
    main()
