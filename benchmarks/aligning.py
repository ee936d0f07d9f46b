#!/usr/bin/env python3
"""Measures `ductus align` against a folder of PAGE files and their images."""

import argparse
import itertools
import statistics
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from commands import output_of


@dataclass
class Line:
    id: str
    baseline: list[tuple[float, float]]
    text: str

    def height_at(self, x: float) -> float | None:
        for (x0, y0), (x1, y1) in itertools.pairwise(self.baseline):
            if x0 <= x <= x1:
                return y0 + (y1 - y0) * (x - x0) / max(x1 - x0, 1e-9)
        return None

    def samples(self) -> list[tuple[float, float]]:
        if len(self.baseline) < 2:
            return []
        left, right = self.baseline[0][0], self.baseline[-1][0]
        places = [left + (right - left) * (i + 0.5) / 40 for i in range(40)]
        return [(x, self.height_at(x) or 0) for x in places]

    def share_near(self, other: "Line", reach: float) -> float:
        """Of this baseline, how much lies within `reach` above or below the other, or beyond its ends."""
        near = 0
        for x, y in self.samples():
            own = min(max(x, other.baseline[0][0]), other.baseline[-1][0])
            near += abs(own - x) <= reach and abs((other.height_at(own) or 0) - y) <= reach
        return near / 40


def read_page(file: Path) -> tuple[str, list[Line]]:
    """The image's name, and the lines that have a text."""
    if not file.exists():
        return "", []
    page = ElementTree.parse(file).findall("{*}Page")[0]
    lines = []
    for node in page.findall(".//{*}TextLine"):
        points = " ".join(baseline.get("points", "") for baseline in node.findall("{*}Baseline"))
        pairs = sorted((float(x), float(y)) for x, y in (point.split(",") for point in points.split()))
        text = " ".join((node.findtext("{*}TextEquiv/{*}Unicode") or "").split())
        lines.append(Line(node.get("id", ""), pairs, text))
    return page.get("imageFilename", ""), [line for line in lines if line.text]


def spacing_of(lines: list[Line]) -> float:
    gaps = []
    for line in lines:
        for x, y in line.samples()[20:21]:
            below = [(other.height_at(x) or 0) - y for other in lines if other is not line]
            gaps += sorted(gap for gap in below if gap > 0)[:1]
    return statistics.median(gaps) if gaps else 40


def pair_up(marked: list[Line], found: list[Line]) -> dict[int, int]:
    """For each found line at most one marked line, of whose baseline it follows three quarters to within a third
    of the page's line spacing."""
    reach = spacing_of(marked) / 3
    shares = [
        (m.share_near(f, reach), f.share_near(m, reach), i, j)
        for i, m in enumerate(marked)
        for j, f in enumerate(found)
        if m.baseline
    ]
    pairs: dict[int, int] = {}
    for share, _, i, j in sorted(shares, key=lambda entry: -entry[0] - entry[1]):
        if share >= 0.75 and j not in pairs and i not in pairs.values():
            pairs[j] = i
    return pairs


def edit_distance(a: Sequence[str], b: Sequence[str]) -> int:
    row = list(range(len(b) + 1))
    for i, c in enumerate(a):
        diagonal, row[0] = row[0], i + 1
        for j, d in enumerate(b):
            diagonal, row[j + 1] = row[j + 1], min(row[j] + 1, row[j + 1] + 1, diagonal + (c != d))
    return row[-1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("pages", type=Path)
    parser.add_argument("--tool", default="build/bin/ductus")
    parser.add_argument("--verbose", action="store_true", help="list the lines that are wrong")
    options = parser.parse_args()

    def run(*arguments: str | Path) -> str:
        return output_of(options.tool, *arguments, "-m", options.model, quiet=True)

    def note(*words: str) -> None:
        if options.verbose:
            print(*words, sep=" | ")

    with tempfile.TemporaryDirectory() as name:
        bare, aligned = (Path(name) / part for part in ("bare", "aligned"))
        bare.mkdir()
        order = [row.split("\t")[0] for row in run("read", options.pages, "--format", "tsv").splitlines()]
        pages = {}
        for file in sorted(options.pages.glob("*.xml")):
            image, lines = read_page(file)
            lines.sort(key=lambda line: order.index(f"{file}#{line.id}"))
            pages[Path(image).stem] = lines
            (bare / image).symlink_to((options.pages / image).resolve())
            (bare / image).with_suffix(".gt.txt").write_text(" ".join(line.text for line in lines))
        run("align", bare, "-o", aligned)
        total = kept = errors = characters = 0
        for stem, marked in pages.items():
            total += len(marked)
            lines = read_page(aligned / f"{stem}.xml")[1]
            pairs = pair_up(marked, lines)
            kept += len(pairs)
            for j, line in enumerate(lines):
                truth = (
                    marked[pairs[j]].text if j in pairs else ""
                )  # a line that is none of the marked is all wrong
                errors += edit_distance(truth, line.text)
                characters += len(truth or line.text)
                if truth != line.text:
                    note("wrong", stem, truth, line.text)
        print(f"align kept {kept} ({kept / total:.1%}), with a CER of {errors / max(1, characters):.2%}")


if __name__ == "__main__":
    main()
