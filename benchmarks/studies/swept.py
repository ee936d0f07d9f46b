"""Scores an arm of a finished `ductus sweep` from its errors on each line, so that any two can be compared."""

import json
from pathlib import Path

from numpy import array
from numpy.random import default_rng
from scores import Score

RESAMPLES = 4000
# Where a line's record has its length and its errors; see train/sweep/sweep_run.hpp.
COLUMNS = {"CER": (0, 2), "WER with LM": (1, 5)}


def swept_score(models: list[Path], measure: str) -> Score:
    """Over an arm's seeds, each of which has a model. Both the lines and the seeds are resampled."""
    records = [json.loads(Path(f"{model}.sweep.json").read_text())["scores"] for model in models]
    counts = array([[record[line] for line in sorted(records[0])] for record in records])
    length_column, error_column = COLUMNS[measure]
    lengths = counts[0, :, length_column]
    errors = counts[:, :, error_column]
    seeds, lines = errors.shape
    dice = default_rng(1)
    line_counts = dice.multinomial(lines, [1 / lines] * lines, size=RESAMPLES)
    seed_counts = dice.multinomial(seeds, [1 / seeds] * seeds, size=RESAMPLES)
    drawn_errors = (seed_counts @ errors * line_counts).sum(axis=1) / seeds
    return Score(100 * errors.sum() / seeds / lengths.sum(), list(100 * drawn_errors / (line_counts @ lengths)))
