#!/usr/bin/env python3
"""Reads the bare scans of marked collections, and scores the lines that are found by score_pages.py."""

import argparse
import json
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

from commands import output_of
from PIL import Image

ROOT = Path(__file__).parent.parent
SCORES = ("recall", "precision", "order", "cer")
Reader = Callable[[list[Path], Path], None]


def scans_of(collection: Path, most: int | None) -> dict[Path, Path]:
    """For each PAGE file, its image."""
    files = sorted(collection.glob("*.xml"))[:most]
    names = (ElementTree.parse(file).findall("{*}Page")[0].attrib["imageFilename"] for file in files)
    return {file: collection / name for file, name in zip(files, names, strict=True)}


def linked(files: dict[str, Path], folder: Path) -> list[Path]:
    folder.mkdir()
    for name, file in files.items():
        (folder / name).symlink_to(file.resolve())
    return [folder / name for name in files]


class Benchmark:
    def __init__(self, arguments: argparse.Namespace, flags: list[str]) -> None:
        self.arguments = arguments
        self.flags = flags

    def ductus(self, *arguments: str | Path) -> str:
        return output_of(self.arguments.ductus, *arguments, *self.flags, quiet=True)

    def read_by_ductus(self, scans: list[Path], results: Path) -> None:
        self.ductus("read", *scans, "--format", "page", "-o", results)

    def read_by_kraken(self, scans: list[Path], results: Path) -> None:
        """With its default segmenter, blla. Without a model of its own to read with, it only finds the lines."""
        results.mkdir()
        files = [part for scan in scans for part in ("-i", scan, results / f"{scan.stem}.xml")]
        output_of(self.arguments.kraken, "-d", "cpu", "--threads=2", "-x", *files, "segment", "-bl", quiet=True)

    def figures(self, collection: Path, reader: Reader) -> list[float]:
        """The scores, and then the pages a second."""
        pages = scans_of(collection, self.arguments.pages)
        with tempfile.TemporaryDirectory() as name:
            truth, bare, results = (Path(name, part) for part in ("truth", "bare", "results"))
            linked({file.name: file for file in pages}, truth)
            scans = linked({file.stem + scan.suffix: scan for file, scan in pages.items()}, bare)
            start = time.perf_counter()
            reader(scans, results)
            speed = len(scans) / (time.perf_counter() - start)
            scores = json.loads(output_of(sys.executable, self.arguments.scorer, truth, results, "--json"))
        return [*(scores[name] for name in SCORES), speed]

    def marked_cer(self, collection: Path) -> float:
        return float(json.loads(self.ductus("eval", *scans_of(collection, self.arguments.pages), "--json"))["cer"])

    def turned_difference(self, collection: Path) -> float:
        """The characters by which the turned pages' texts differ from the upright ones', in per cent."""
        with tempfile.TemporaryDirectory() as name:
            for number, scan in enumerate(scans_of(collection, self.arguments.pages).values()):
                text = self.ductus("read", scan)
                for turn in (Image.Transpose.ROTATE_90, Image.Transpose.ROTATE_180, Image.Transpose.ROTATE_270):
                    Image.open(scan).convert("L").transpose(turn).save(Path(name, f"{number}-{turn}.pgm"))
                    Path(name, f"{number}-{turn}.gt.txt").write_text(text.replace("\n", " "), encoding="utf-8")
            return float(json.loads(self.ductus("eval", name, "--json"))["cer"])

    def row(self, collection: Path) -> dict[str, float]:
        recall, precision, order, cer, speed = self.figures(collection, self.read_by_ductus)
        row = {"Found": recall, "Precision": precision, "Order": order, "CER": cer}
        row |= {"CER of the marked lines": self.marked_cer(collection), "Pages a second": speed}
        if self.arguments.turns:
            row["Turned, CER against upright"] = self.turned_difference(collection)
        if self.arguments.kraken:
            recall, precision, order, _, speed = self.figures(collection, self.read_by_kraken)
            row |= {"blla, found": recall, "blla, precision": precision, "blla, order": order}
            row["blla, seconds a page"] = 1 / speed
        return row


def print_row(name: str, figures: list[float]) -> None:
    print(f"| {name} | {' | '.join(f'{figure:.1f}' for figure in figures)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to `ductus read` and `eval`.")
    parser.add_argument("collections", type=Path, nargs="+", help="folders of PAGE files with their images")
    parser.add_argument("--ductus", type=Path, default=ROOT / "build/bin/ductus")
    parser.add_argument("--scorer", type=Path, default=ROOT.parent / "shared/tools/score_pages.py")
    parser.add_argument("--pages", type=int, help="takes only the first so many of each collection")
    parser.add_argument("--turns", action="store_true", help="also reads each page at the other quarter turns")
    parser.add_argument("--kraken", type=Path, help="that program, to run beside")
    benchmark = Benchmark(*parser.parse_known_args())

    rows: list[list[float]] = []
    for collection in benchmark.arguments.collections:
        row = benchmark.row(collection)
        if not rows:
            print(f"| Collection | {' | '.join(row)} |\n|---{'|---' * len(row)}|")
        rows.append(list(row.values()))
        print_row(collection.name, rows[-1])
    print_row("Mean", [statistics.mean(column) for column in zip(*rows, strict=True)])


if __name__ == "__main__":
    main()
