"""Repeats the study of Pham, Bluche, Kermorvant and Louradour 2014 on dropout in MDLSTM networks."""

import re
import sys
from dataclasses import dataclass
from pathlib import Path

from commands import output_of
from curves import curves_of, draw_curves
from numpy import mean
from options import LISTS, study_parser
from scores import paper_changes, print_table
from swept import models_of, run_sweep, swept_score
from words import cut_words

NETWORK = "pham2014-4-20-50"
# Taken for 300 dpi, the images keep their size. Enlarging Copiste's from 200 dpi would double the time.
# Muon takes the place of the paper's online SGD, which has neither distortions nor averaged weights.
FLAGS = ("--dpi=300", "--epochs=30", "--dropout=0.5", "--scale-in-reading", "--augment=0", "--averaging=0")


@dataclass(frozen=True)
class Arm:
    label: str
    placement: str
    weight_decay: float = 0


NONE = Arm("No dropout", "none")
TOP = Arm("Dropout at the top layer", "none,none,after")
ALL = Arm("Dropout at all three", "after")
DECAY = Arm("Weight decay instead", "none", weight_decay=0.1)


@dataclass(frozen=True)
class Claim:
    """That the arm does better than no dropout."""

    measure: str
    arm: Arm
    paper: tuple[float, ...] = ()
    """The paper's rates on Rimes and IAM."""
    paper_without: tuple[float, ...] = ()


# The rates are from table III, where the top layer alone is that of a network with 2, 10 and 50 cells, and from
# the evaluation sets of tables IV and V.
PARTS = {
    "words": (Claim("CER", TOP, (12.17, 18.45), (15.11, 21.12)), Claim("CER", ALL, (8.62, 13.92), (14.48, 19.67))),
    "decay": (Claim("CER", DECAY),),
    "lines": (Claim("CER", ALL, (6.8, 10.8), (8.9, 14.4)), Claim("WER with LM", ALL, (12.3, 13.6), (12.6, 15.9))),
}


def train(tool: Path, data: Path, arms: list[Arm], flags: tuple[str, ...], folder: Path) -> dict[Arm, list[Path]]:
    """A sweep has one weight decay, so each gets its own folder."""
    models: dict[Arm, list[Path]] = {}
    for decay in sorted({arm.weight_decay for arm in arms}):
        alike = [arm for arm in arms if arm.weight_decay == decay]
        own = folder / f"decay-{decay}" if decay else folder
        placements = tuple(arm.placement for arm in alike)
        run_sweep(tool, data, NETWORK, placements, (*flags, f"--weight-decay={decay}"), own)
        models |= {arm: models_of(NETWORK, arm.placement, own) for arm in alike}
    return models


def print_rates(claims: tuple[Claim, ...], models: dict[Arm, list[Path]]) -> None:
    rows = []
    for claim in claims:
        ours, plain = (swept_score(models[arm], claim.measure) for arm in (claim.arm, NONE))
        changes = (ours.change_from(plain), paper_changes(claim.paper, claim.paper_without))
        rows.append([claim.arm.label, claim.measure, f"{ours.rate:.1f} against {plain.rate:.1f}", *changes])
    print_table(["Arm", "Measure", "Rate", "Change", "The paper's"], rows)


def regularisation_of(tool: Path, model: Path) -> tuple[float, ...]:
    """The norms are of the best epoch, whose model is kept, and the losses are of the last."""
    *_, top, classes = map(float, re.findall(r"L2 (\S+)", output_of(tool, "info", model)))
    curves = curves_of(model)
    return top, classes, curves["train_loss"][-1], curves["valid_loss"][-1]


def print_regularisation(tool: Path, models: dict[Arm, list[Path]]) -> None:
    """Each cell is the mean of the seeds, and their range."""
    rows = []
    for arm, seeds in models.items():
        columns = zip(*(regularisation_of(tool, model) for model in seeds), strict=True)
        rows.append([arm.label, *(f"{mean(one):.2f} ({min(one):.2f} to {max(one):.2f})" for one in columns)])
    print_table(["Arm", "L2 of the top LSTM", "L2 of the classes", "Training loss", "Validation loss"], rows)


def main() -> None:
    parser = study_parser(__doc__, LISTS, "Other flags go to `ductus sweep`.")
    parser.add_argument("--only", choices=PARTS)
    arguments, more_flags = parser.parse_known_args()
    for name, claims in PARTS.items():
        if arguments.only not in (None, name):
            continue
        data, folder, flags = arguments.data, arguments.folder / "lines", (*FLAGS, *more_flags)
        if name != "lines":
            data, folder, flags = arguments.folder / "cut", arguments.folder / "words", (*flags, "--no-lm")
            for split in ("train", "valid", "test"):
                cut_words(arguments.tool, arguments.data / f"{split}.tsv", data)
        arms = list(dict.fromkeys([NONE, *(claim.arm for claim in claims)]))
        models = train(arguments.tool, data, arms, flags, folder)
        print_rates(claims, models)
        print_regularisation(arguments.tool, models)
        plot = arguments.folder / f"{name}.svg"
        draw_curves({arm.label: seeds for arm, seeds in models.items()}, plot)
        print(f"the curves are in {plot}", file=sys.stderr)


if __name__ == "__main__":
    main()
