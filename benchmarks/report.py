"""The table and the chart of compare.py."""

import json
from collections import defaultdict
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import median

import matplotlib
from matplotlib.figure import Figure

PEERS = ("PyTorch", "oneDNN", "ONNX Runtime", "Kraken", "PyLaia")


@dataclass(frozen=True)
class Sample:
    what: str
    ours: float
    beside: str
    theirs: float
    note: str = ""
    inverse: bool = False  # whether less is better

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours if self.inverse else self.ours / self.theirs


def save(path: Path, samples: list[Sample]) -> None:
    path.write_text(json.dumps([asdict(sample) for sample in samples], indent=1))


def row_of(rounds: list[Sample]) -> str:
    first, ratios = rounds[0], [sample.ratio for sample in rounds]
    ours, theirs = median(sample.ours for sample in rounds), median(sample.theirs for sample in rounds)
    spread = f"{min(ratios):.3g} to {max(ratios):.3g}"
    cells = [first.what, f"{ours:.4g}", first.beside, f"{theirs:.4g}", f"{median(ratios):.3g}", spread, first.note]
    return f"| {' | '.join(cells)} |\n"


def draw(rows: list[list[Sample]], path: Path) -> None:
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "ductus", "font.size": 9})
    figure = Figure(figsize=(8, 0.7 + 0.26 * len(rows)), layout="constrained")
    axes = figure.subplots()
    for place, rounds in enumerate(rows):
        ratios = [sample.ratio for sample in rounds]
        axes.barh(place, median(ratios) - 1, left=1, color="#3b6ea5")
        axes.plot([min(ratios), max(ratios)], [place, place], color="black", linewidth=1)
        axes.text(1.06 * max(1, *ratios), place, f"{median(ratios):.1f}", va="center")
    axes.set_yticks(range(len(rows)), [f"{rounds[0].what.split(',')[0]} · {rounds[0].beside}" for rounds in rows])
    axes.set(xscale="log", xlabel="Times as fast as the peer: median and range", ylim=(len(rows) - 0.4, -0.6))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.margins(x=0.1)
    figure.savefig(path, metadata={"Date": None, "Creator": None})


def write(folder: Path, parts: list[str]) -> str:
    """Of the parts that have results in the folder. Returns the table."""
    rows: dict[tuple[str, str], list[Sample]] = defaultdict(list)
    for path in filter(Path.exists, (folder / f"{part}.json" for part in parts)):
        for fields in json.loads(path.read_text()):
            rows[fields["what"], fields["beside"]].append(Sample(**fields))
    table = "| What | Ductus | Beside | Its figure | Ratio | Range | Note |\n" + "|---" * 7 + "|\n"
    table += "".join(map(row_of, rows.values()))
    (folder / "table.md").write_text(table)
    if shown := [rounds for rounds in rows.values() if rounds[0].beside.startswith(PEERS) and rounds[0].ratio > 0]:
        draw(shown, folder / "chart.svg")
    return table
