"""What each study trains, and the figures of the paper that it repeats."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Run:
    name: str
    label: str
    flags: tuple[str, ...]
    paper: tuple[float | None, ...]
    """The paper's CER for each of the study's `corpora`."""
    every: int = 6
    """It trains on one line in so many."""
    longer: int = 1
    """It trains for so many times the study's epochs."""


@dataclass(frozen=True)
class Study:
    epochs: int
    corpora: tuple[str, ...]
    runs: tuple[Run, ...]
    baseline: str
    """The run that the others are measured against."""


def sized(name: str, label: str, net: str, rate: float, *paper: float | None) -> Run:
    dropout = ("--dropout", str(rate)) if "dropout" in net else ()
    return Run(name, label, ("--net", net, "--augment", "0", *dropout), paper)


def part(name: str, every: int) -> Run:
    """All parts get as many steps, so that the lines alone differ."""
    return Run(name, name.capitalize(), ("--net", "liu2015"), (), every=every, longer=every)


STUDIES = {
    "pham": Study(
        epochs=24,
        corpora=("Rimes words", "IAM words", "Rimes lines", "IAM lines"),
        runs=(
            sized("large-dropout", "4/20/100 with dropout", "pham2014-dropout3", 0.5, 9.98, 14.02, 5.9, 7.4),
            sized("large", "4/20/100", "pham2014-dropout3", 0, 14.83, 19.46, None, None),
            sized("small", "2/10/50", "pham2014", 0, 15.11, 21.12, 8.1, 10.4),
        ),
        baseline="small",
    ),
    "liu": Study(
        epochs=3,
        corpora=("20K lines", "100K lines", "1M lines"),
        runs=(part("all", 1), part("half", 2), part("quarter", 4)),
        baseline="all",
    ),
}
