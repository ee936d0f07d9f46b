#!/usr/bin/env python3
"""Scores a model on each collection of a folder, as it is or after adapting it to that collection."""

import argparse
import json
import statistics
import tempfile
from pathlib import Path

from commands import output_of

TRAINING_LINES = 150
COLUMNS = ("CER", "WER", "CER without the language model", "Calibration error")


def first_pages(collection: Path) -> tuple[list[Path], list[Path]]:
    """Enough pages for the training lines, and the others."""
    pages = sorted(collection.glob("*.xml"))
    lines = 0
    for count, page in enumerate(pages, 1):
        lines += page.read_text(encoding="utf-8").count("<Unicode>")
        if lines >= TRAINING_LINES:
            return pages[:count], pages[count:]
    raise SystemExit(f"{collection} has under {TRAINING_LINES} lines")


def figures_of(ductus: Path, model: str | Path, pages: list[Path]) -> list[float]:
    searched, plain = (
        json.loads(output_of(ductus, "eval", *pages, "-m", model, "--json", *flags, quiet=True))
        for flags in ([], ["--no-lm"])
    )
    return [searched["cer"], searched["wer"], plain["cer"], searched["calibration_error"]]


def print_row(name: str, figures: list[float]) -> None:
    rates = " | ".join(f"{rate:.1f}%" for rate in figures[:-1])
    print(f"| {name} | {rates} | {figures[-1]:.3f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to `ductus train`.")
    parser.add_argument("folder", type=Path, help="has a folder of PAGE files for each collection")
    parser.add_argument("--model", default="bundled")
    parser.add_argument("--ductus", type=Path, default=Path(__file__).parent.parent / "build/bin/ductus")
    adapting = parser.add_mutually_exclusive_group()
    adapting.add_argument("--fine-tune", action="store_true", help="on the first pages, and score on the others")
    adapting.add_argument("--self-train", action="store_true", help="on all pages, without their texts")
    arguments, flags = parser.parse_known_args()

    columns = ["CER before", *COLUMNS] if arguments.fine_tune or arguments.self_train else COLUMNS
    print(f"| Collection | {' | '.join(columns)} |\n|---{'|---' * len(columns)}|")
    rows = []
    for collection in sorted(filter(Path.is_dir, arguments.folder.iterdir())):
        with tempfile.TemporaryDirectory() as work:
            scored = [collection]
            learning: list[str | Path] = [collection, "--self-train", *flags] if arguments.self_train else []
            if arguments.fine_tune:
                learned, scored = first_pages(collection)
                learning = [*learned, "--lines", str(TRAINING_LINES), *(flags or ["--minutes", "5"])]
            row = figures_of(arguments.ductus, arguments.model, scored)
            if learning:
                model = Path(work, "adapted")
                output_of(arguments.ductus, "train", *learning, "--from", arguments.model, "-o", model, quiet=True)
                row = [row[0], *figures_of(arguments.ductus, model, scored)]
            rows.append(row)
        print_row(collection.name, rows[-1])
    print_row("Mean", [statistics.mean(column) for column in zip(*rows, strict=True)])


if __name__ == "__main__":
    main()
