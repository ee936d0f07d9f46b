"""Compares any two arms of a finished `ductus sweep`, from the errors that it records for each line."""

import json
from dataclasses import dataclass
from pathlib import Path

from numpy import array, int64, percentile
from numpy.random import default_rng
from numpy.typing import NDArray

RESAMPLES = 4000
# Where a line's record has its length and its errors; see train/sweep/sweep_run.hpp.
COLUMNS = {"CER": (0, 2), "WER": (1, 3), "CER with LM": (0, 4), "WER with LM": (1, 5)}


@dataclass(frozen=True)
class Errors:
    lengths: NDArray[int64]
    """By line."""
    errors: NDArray[int64]
    """By seed and line."""

    @property
    def rate(self) -> float:
        return float(100 * self.errors.mean(axis=0).sum() / self.lengths.sum())

    def resampled(self) -> NDArray[int64]:
        """The errors on lines and seeds drawn with replacement. All arms get the same draws, so they are paired."""
        seeds, lines = self.errors.shape
        dice = default_rng(1)
        line_counts = dice.multinomial(lines, [1 / lines] * lines, size=RESAMPLES)
        seed_counts = dice.multinomial(seeds, [1 / seeds] * seeds, size=RESAMPLES)
        totals: NDArray[int64] = (seed_counts @ self.errors * line_counts).sum(axis=1)
        return totals

    def change_from(self, baseline: "Errors") -> str:
        """Relative, with its 95% interval."""
        low, high = percentile(100 * (self.resampled() / baseline.resampled() - 1), [2.5, 97.5])
        return f"{100 * (self.rate / baseline.rate - 1):+.0f}% ({low:+.0f} to {high:+.0f})"


def errors_of(models: list[Path], measure: str) -> Errors:
    records = [json.loads(Path(f"{model}.sweep.json").read_text())["scores"] for model in models]
    counts = array([[record[line] for line in sorted(records[0])] for record in records])
    lengths, errors = COLUMNS[measure]
    return Errors(counts[0, :, lengths], counts[:, :, errors])
