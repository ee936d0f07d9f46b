"""What each study trains, and the figures of the paper that it repeats."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Run:
    name: str
    label: str
    flags: tuple[str, ...]
    paper: tuple[float | None, ...]
    """The paper's CER for each of the study's `corpora`."""


@dataclass(frozen=True)
class Study:
    every: int
    """It trains on one line in so many."""
    epochs: int
    corpora: tuple[str, ...]
    runs: tuple[Run, ...]
    baseline: str
    """The run that the others are measured against."""


def placed(name: str, placement: str, *paper: float) -> Run:
    flags = ("--net", "bluche2015-small", "--dropout", "0.5", "--placement", placement)
    return Run(name, placement, flags, paper)


def sized(name: str, label: str, net: str, rate: float, *paper: float | None) -> Run:
    return Run(name, label, ("--net", net, *(("--dropout", str(rate)) if "dropout" in net else ())), paper)


STUDIES = {
    "bluche": Study(
        every=6,
        epochs=45,
        corpora=("Rimes", "IAM", "Bentham"),
        runs=(
            placed("none", "none", 8.2, 10.4, 11.0),
            placed("before", "before", 5.0, 7.9, 7.4),
            placed("inside", "inside", 5.4, 7.0, 8.1),
            placed("after", "after", 6.8, 9.0, 10.0),
            placed("before-and-after", "before+after", 5.4, 7.8, 7.3),
            placed("before-then-after", "before,before,after", 5.6, 8.1, 7.4),
        ),
        baseline="none",
    ),
    "pham": Study(
        every=6,
        epochs=30,
        corpora=("Rimes words", "IAM words", "Rimes lines", "IAM lines"),
        runs=(
            sized("large-dropout", "4/20/100 with dropout", "pham2014-dropout3", 0.5, 9.98, 14.02, 5.9, 7.4),
            sized("large", "4/20/100", "pham2014-dropout3", 0, 14.83, 19.46, None, None),
            sized("small", "2/10/50", "pham2014", 0, 15.11, 21.12, 8.1, 10.4),
        ),
        baseline="small",
    ),
}
