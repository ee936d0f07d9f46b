"""Repeats the study of Bluche, Kermorvant and Louradour 2015 on where to apply dropout."""

import sys
from dataclasses import dataclass
from pathlib import Path

from curves import draw_curves
from options import LISTS, study_parser
from scores import paper_changes, print_table
from swept import models_of, run_sweep, swept_score

# The paper's dropout, and like it no distortions. Muon on batches of 20 lines takes the place of its online SGD.
FLAGS = ("--dropout=0.5", "--augment=0", "--batch-pixels=1200000", "--learning-rate=0.002", "--epochs=28")
MEASURES = ("CER", "WER with LM")


@dataclass(frozen=True)
class Part:
    network: str
    mix: str
    """The paper's best placement."""
    paper: dict[str, tuple[tuple[float, ...], tuple[float, ...]]]
    """For each placement, both measures on Rimes, IAM and Bentham, from tables II and IV."""
    more_claims: tuple[tuple[str, str, str], ...] = ()

    @property
    def claims(self) -> tuple[tuple[str, str, str], ...]:
        """A measure, a placement, and the one that it should beat."""
        alone = (("CER", "before", "inside"), ("CER", "before", "after"))
        return (*alone, ("WER with LM", self.mix, "before"), ("WER with LM", self.mix, "after"), *self.more_claims)


PARTS = {
    "features": Part(
        "bluche2015",
        "before,before,after",
        {
            "none": ((8.2, 10.4, 11.0), (12.9, 11.7, 18.1)),
            "before": ((5.0, 7.9, 7.4), (13.1, 12.3, 16.6)),
            "inside": ((5.4, 7.0, 8.1), (13.2, 11.6, 17.7)),
            "after": ((6.8, 9.0, 10.0), (12.8, 11.8, 17.3)),
            "before,before,after": ((5.6, 8.1, 7.4), (12.7, 11.2, 16.0)),
            "none,before,before": ((), ()),
        },
        tuple(("CER", "none,before,before", other) for other in ("before", "inside", "after")),
    ),
    "pixels": Part(
        "bluche2015-pixels",
        "before+after",
        {
            "none": ((9.7, 13.2, 14.0), (15.5, 14.7, 21.3)),
            "before": ((5.8, 8.6, 8.0), (13.8, 12.4, 17.8)),
            "inside": ((6.0, 8.4, 9.4), (14.3, 13.3, 20.0)),
            "after": ((6.5, 10.1, 10.8), (13.3, 13.2, 19.1)),
            "before+after": ((5.3, 7.9, 7.5), (12.7, 11.6, 17.5)),
        },
    ),
}


def report(part: Part, folder: Path) -> None:
    models = {placement: models_of(part.network, placement, folder) for placement in part.paper}

    def compare(measure: str, placement: str, baseline: str) -> list[str]:
        ours, base = (swept_score(models[one], measure) for one in (placement, baseline))
        paper = (part.paper[one][MEASURES.index(measure)] for one in (placement, baseline))
        return [ours.change_from(base), paper_changes(*paper)]

    rows = {placement: [placement] for placement in models}
    for measure in MEASURES:
        for placement, row in rows.items():
            row.append(f"{swept_score(models[placement], measure).rate:.1f}")
            row += ["", ""] if placement == "none" else compare(measure, placement, "none")
    columns = (name for measure in MEASURES for name in (measure, "Change", "The paper's"))
    print_table(["Placement", *columns], list(rows.values()))
    claims = [[*claim, *compare(*claim)] for claim in part.claims]
    print_table(["Measure", "Placement", "Against", "Change", "The paper's"], claims)
    draw_curves(models, folder / "curves.svg")
    print(f"the curves are in {folder / 'curves.svg'}", file=sys.stderr)


def main() -> None:
    parser = study_parser(__doc__, LISTS, "Other flags, such as --text, go to `ductus sweep`.")
    parser.add_argument("--only", choices=PARTS)
    arguments, more_flags = parser.parse_known_args()
    for name, part in PARTS.items():
        if arguments.only in (None, name):
            folder = arguments.folder / name
            run_sweep(
                arguments.tool, arguments.data, part.network, tuple(part.paper), (*FLAGS, *more_flags), folder
            )
            report(part, folder)


if __name__ == "__main__":
    main()
