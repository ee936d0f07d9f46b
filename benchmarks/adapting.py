#!/usr/bin/env python3
"""Adapts a model to each writer of a Copiste list on their first ten lines, and scores it on their others."""

import argparse
import json
import statistics
import tempfile
from collections import defaultdict
from pathlib import Path

from commands import output_of

TRAINING_LINES = 10
FEWEST_LINES = 18


def rows_by_writer(lines: Path) -> dict[str, list[str]]:
    """An image is called WRITER-NUMBER. The rows come back with absolute paths."""
    writers = defaultdict(list)
    for row in lines.read_text(encoding="utf-8").splitlines():
        writers[Path(row.split("\t")[0]).name.rsplit("-", 1)[0]].append(f"{lines.resolve().parent}/{row}\n")
    return {writer: rows for writer, rows in writers.items() if len(rows) >= FEWEST_LINES}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to `ductus train`.")
    parser.add_argument("lines", type=Path)
    parser.add_argument("--model", default="bundled")
    parser.add_argument("--ductus", type=Path, default=Path(__file__).parent.parent / "build/bin/ductus")
    arguments, flags = parser.parse_known_args()

    print("| Writer | Lines | CER before | CER after |\n|---|---|---|---|")
    pairs = []
    for writer, rows in rows_by_writer(arguments.lines).items():
        with tempfile.TemporaryDirectory() as folder:
            first, others, adapted = (Path(folder, name) for name in ("first.tsv", "others.tsv", "adapted"))
            first.write_text("".join(rows[:TRAINING_LINES]), encoding="utf-8")
            others.write_text("".join(rows[TRAINING_LINES:]), encoding="utf-8")
            limit = flags or ["--minutes", "2"]
            output_of(
                arguments.ductus, "train", first, "--from", arguments.model, "-o", adapted, *limit, quiet=True
            )
            before, after = (
                json.loads(output_of(arguments.ductus, "eval", others, "-m", model, "--json"))["cer"]
                for model in (arguments.model, adapted)
            )
        pairs.append((before, after))
        print(f"| {writer} | {len(rows) - TRAINING_LINES} | {before:.2f}% | {after:.2f}% |", flush=True)
    before, after = (statistics.mean(column) for column in zip(*pairs, strict=True))
    print(f"| Mean | | {before:.2f}% | {after:.2f}% |")
    print(f"\nBetter for {sum(b < a for a, b in pairs)} of {len(pairs)}, worse for {sum(b > a for a, b in pairs)}.")


if __name__ == "__main__":
    main()
