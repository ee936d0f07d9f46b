"""Draws error rates with their intervals, beside a paper's."""

from pathlib import Path

from curves import save_figure
from matplotlib.figure import Figure
from scores import Score


def draw_bars(scores: dict[str, Score], paper: dict[str, float], measure: str, path: Path) -> None:
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = figure.subplots()
    rates = [score.rate for score in scores.values()]
    below = [score.rate - score.interval[0] for score in scores.values()]
    above = [score.interval[1] - score.rate for score in scores.values()]
    axes.barh(list(scores), rates, xerr=[below, above], color="lightsteelblue", label="ours")
    axes.plot(list(paper.values()), list(paper), "D", color="darkred", label="the paper's, on its own corpus")
    axes.invert_yaxis()
    axes.set(xlabel=measure)
    axes.legend()
    save_figure(figure, path)
