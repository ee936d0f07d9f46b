"""Repeats the study of Bluche, Kermorvant and Louradour 2015 on where to apply dropout."""

import argparse
import sys
from pathlib import Path

from commands import output_of
from curves import draw_curves
from scores import print_table
from swept import swept_score

NETWORK = "bluche2015"
SEEDS = (1, 2, 3)
# The paper's dropout, and like it no distortions. Muon on batches of 20 lines takes the place of its online SGD.
FLAGS = ("--dropout=0.5", "--augment=0", "--batch-pixels=1200000", "--learning-rate=0.002", "--epochs=28")
PLACEMENTS = ("none", "before", "inside", "after", "before,before,after", "none,before,before")
# Tables II and IV, on the features of Rimes, IAM and Bentham.
PAPER: dict[str, dict[str, tuple[float, ...]]] = {
    "CER": {
        "none": (8.2, 10.4, 11.0),
        "before": (5.0, 7.9, 7.4),
        "inside": (5.4, 7.0, 8.1),
        "after": (6.8, 9.0, 10.0),
        "before,before,after": (5.6, 8.1, 7.4),
    },
    "WER with LM": {
        "none": (12.9, 11.7, 18.1),
        "before": (13.1, 12.3, 16.6),
        "inside": (13.2, 11.6, 17.7),
        "after": (12.8, 11.8, 17.3),
        "before,before,after": (12.7, 11.2, 16.0),
    },
}
CLAIMS = (
    ("CER", "before", "inside"),
    ("CER", "before", "after"),
    ("WER with LM", "before,before,after", "before"),
    ("WER with LM", "before,before,after", "after"),
    ("CER", "none,before,before", "before"),
    ("CER", "none,before,before", "inside"),
    ("CER", "none,before,before", "after"),
)


def models_of(placement: str, folder: Path) -> list[Path]:
    return [folder / f"{NETWORK}-{placement}-seed{seed}.safetensors" for seed in SEEDS]


def compare(measure: str, placement: str, baseline: str, folder: Path) -> list[str]:
    """Our change, and the paper's on each of its corpora."""
    ours, base = (swept_score(models_of(one, folder), measure) for one in (placement, baseline))
    paper = zip(PAPER[measure].get(placement, ()), PAPER[measure][baseline], strict=False)
    return [ours.change_from(base), ", ".join(f"{100 * (rate / other - 1):+.0f}%" for rate, other in paper)]


def report(folder: Path) -> None:
    rows = [[placement] for placement in PLACEMENTS]
    for measure in PAPER:
        for placement, row in zip(PLACEMENTS, rows, strict=True):
            row.append(f"{swept_score(models_of(placement, folder), measure).rate:.1f}")
            row += ["", ""] if placement == "none" else compare(measure, placement, "none", folder)
    print_table(["Placement", *(name for measure in PAPER for name in (measure, "Change", "The paper's"))], rows)
    claims = [[*claim, *compare(*claim, folder)] for claim in CLAIMS]
    print_table(["Measure", "Placement", "Against", "Change", "The paper's"], claims)
    draw_curves({placement: models_of(placement, folder) for placement in PLACEMENTS}, folder / "curves.svg")
    print(f"the curves are in {folder / 'curves.svg'}", file=sys.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog="Other flags, such as --text, go to `ductus sweep`."
    )
    parser.add_argument("data", type=Path, help="a folder with train.tsv, valid.tsv and test.tsv")
    parser.add_argument("--tool", type=Path, required=True, help="the built ductus")
    parser.add_argument("--folder", type=Path, required=True, help="for models and curves")
    arguments, more_flags = parser.parse_known_args()
    train, valid, test = (arguments.data / f"{split}.tsv" for split in ("train", "valid", "test"))
    folder = arguments.folder / "bluche"
    arms = (f"--net={NETWORK}", f"--placements={';'.join(PLACEMENTS)}", f"--seeds={len(SEEDS)}")
    output_of(
        arguments.tool, "sweep", train, "--valid", valid, "--test", test, *arms, *FLAGS, *more_flags, "-o", folder
    )
    report(folder)


if __name__ == "__main__":
    main()
