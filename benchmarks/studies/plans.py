"""What each study trains, and the figures of the paper that it repeats."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Run:
    name: str
    label: str
    flags: tuple[str, ...]
    paper: tuple[float | None, ...]
    """The paper's CER for each of the study's `corpora`."""
    paper_wer: tuple[float, ...] = ()
    """The same with its language models."""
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


def placed(name: str, placement: str, cer: tuple[float, ...], wer: tuple[float, ...]) -> Run:
    flags = ("--net", "bluche2015-small", "--augment", "0", "--dropout", "0.5", "--placement", placement)
    return Run(name, placement, flags, cer, wer)


def sized(name: str, label: str, net: str, rate: float, *paper: float | None) -> Run:
    dropout = ("--dropout", str(rate)) if "dropout" in net else ()
    return Run(name, label, ("--net", net, "--augment", "0", *dropout), paper)


def part(name: str, every: int) -> Run:
    """All parts get as many steps, so that the lines alone differ."""
    return Run(name, name.capitalize(), ("--net", "liu2015"), (), every=every, longer=every)


STUDIES = {
    "bluche": Study(
        epochs=45,
        corpora=("Rimes", "IAM", "Bentham"),
        runs=(
            placed("none", "none", (8.2, 10.4, 11.0), (12.9, 11.7, 18.1)),
            placed("before", "before", (5.0, 7.9, 7.4), (13.1, 12.3, 16.6)),
            placed("inside", "inside", (5.4, 7.0, 8.1), (13.2, 11.6, 17.7)),
            placed("after", "after", (6.8, 9.0, 10.0), (12.8, 11.8, 17.3)),
            placed("before-and-after", "before+after", (5.4, 7.8, 7.3), (12.7, 12.2, 17.1)),
            placed("before-then-after", "before,before,after", (5.6, 8.1, 7.4), (12.7, 11.2, 16.0)),
        ),
        baseline="none",
    ),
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
