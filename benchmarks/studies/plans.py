"""What each study trains, and the figures of the paper that it repeats."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Run:
    name: str
    label: str
    flags: tuple[str, ...]
    every: int
    """It trains on one line in so many."""
    longer: int
    """It trains for so many times the study's epochs."""


@dataclass(frozen=True)
class Study:
    epochs: int
    corpora: tuple[str, ...]
    runs: tuple[Run, ...]
    baseline: str
    """The run that the others are measured against."""


def part(name: str, every: int) -> Run:
    """All parts get as many steps, so that the lines alone differ."""
    return Run(name, name.capitalize(), ("--net", "liu2015"), every=every, longer=every)


STUDIES = {
    "liu": Study(
        epochs=3,
        corpora=("20K lines", "100K lines", "1M lines"),
        runs=(part("all", 1), part("half", 2), part("quarter", 4)),
        baseline="all",
    ),
}
