"""Draws how the loss and the error rate of several runs change by epoch."""

import csv
from pathlib import Path

from matplotlib import rcParams
from matplotlib.figure import Figure
from numpy import mean


def save_figure(figure: Figure, path: Path) -> None:
    """The same figure gives the same file, whose text stays text."""
    rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "ductus"})
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def curves_of(model: Path) -> dict[str, list[float]]:
    with open(f"{model}.curves.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    return {column: [float(row[column]) for row in rows] for column in rows[0]}


def mean_curves(models: list[Path]) -> dict[str, list[float]]:
    each = [curves_of(model) for model in models]
    return {column: list(mean([curves[column] for curves in each], axis=0)) for column in each[0]}


def draw_curves(arms: dict[str, list[Path]], path: Path) -> None:
    """Each label has a model for each seed, and gets the mean of their curves."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    losses, errors = figure.subplots(1, 2)
    lowest = 100.0
    for label, models in arms.items():
        curves = mean_curves(models)
        (line,) = errors.plot(curves["epoch"], curves["valid_cer"], label=label)
        losses.plot(curves["epoch"], curves["valid_loss"], color=line.get_color())
        losses.plot(curves["epoch"], curves["train_loss"], color=line.get_color(), linestyle="--", linewidth=1)
        lowest = min(lowest, *curves["valid_cer"])
    losses.set(title="CTC loss per character: validation, and training (dashed)", xlabel="epoch", ylim=(0, 2.5))
    errors.set(title="Validation CER, per cent", xlabel="epoch", ylim=(0.9 * lowest, 2.5 * lowest))
    errors.legend()
    save_figure(figure, path)
