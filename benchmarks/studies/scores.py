"""Error rates with bootstrap intervals, and tables of them."""

import unicodedata
from dataclasses import dataclass
from pathlib import Path

from numpy import array, percentile
from numpy.random import default_rng

RESAMPLES = 4000


@dataclass(frozen=True)
class Score:
    rate: float
    resampled: list[float]
    """On lines drawn with replacement: the same draws for every model, so that differences are paired."""

    @property
    def interval(self) -> tuple[float, float]:
        low, high = percentile(self.resampled, [2.5, 97.5])
        return low, high

    def __str__(self) -> str:
        low, high = self.interval
        return f"{self.rate:.1f} ({low:.1f} to {high:.1f})"

    def change_from(self, baseline: "Score") -> str:
        low, high = percentile(100 * (array(self.resampled) / array(baseline.resampled) - 1), [2.5, 97.5])
        return f"{100 * (self.rate / baseline.rate - 1):+.0f}% ({low:+.0f} to {high:+.0f})"


def seeded_score(errors: list[list[int]], lengths: list[int]) -> Score:
    """Of each seed's errors on each line. Both the lines and the seeds are resampled."""
    counts = array(errors)
    seeds, lines = counts.shape
    dice = default_rng(1)
    line_counts = dice.multinomial(lines, [1 / lines] * lines, size=RESAMPLES)
    seed_counts = dice.multinomial(seeds, [1 / seeds] * seeds, size=RESAMPLES)
    drawn_errors = (seed_counts @ counts * line_counts).sum(axis=1) / seeds
    return Score(100 * counts.sum() / seeds / sum(lengths), list(100 * drawn_errors / (line_counts @ lengths)))


def paper_changes(rates: tuple[float, ...], baselines: tuple[float, ...]) -> str:
    """On each of a paper's corpora."""
    return ", ".join(f"{100 * (rate / other - 1):+.0f}%" for rate, other in zip(rates, baselines, strict=False))


def texts_of(lines: Path) -> list[str]:
    rows = lines.read_text(encoding="utf-8").splitlines()
    return [unicodedata.normalize("NFC", " ".join(row.split("\t")[1].split())) for row in rows]


def write_part(lines: Path, every: int, part: Path) -> Path:
    rows = lines.read_text(encoding="utf-8").splitlines()[every - 1 :: every]
    part.write_text("".join(f"{lines.parent}/{row}\n" for row in rows), encoding="utf-8")
    return part


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(row), "|")
    print()
