#!/usr/bin/env python3
"""Scores `ductus combine` beside NIST's ROVER (Debian's sctk) on the same CTM files."""

import argparse
import tempfile
from pathlib import Path

from commands import output_of
from rapidfuzz.distance import Levenshtein


def rows_of(ctm: str) -> list[list[str]]:
    return [row.split() for row in ctm.splitlines() if row.strip() and not row.startswith(";;")]


def word_error_rate(truth: str, ctm: str) -> float:
    lines: dict[str, tuple[list[str], list[str]]] = {}
    for side, text in enumerate((truth, ctm)):
        for key, _, _, _, word, *_ in rows_of(text):
            lines.setdefault(key, ([], []))[side].extend([word] if word != "@" else [])
    errors: int = sum(Levenshtein.distance(*pair) for pair in lines.values())
    return 100 * errors / sum(len(right) for right, _ in lines.values())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("truth", type=Path, help="from `ductus read --forced --format ctm`")
    parser.add_argument("readings", type=Path, nargs="+")
    parser.add_argument("--tool", default="build/bin/ductus")
    options = parser.parse_args()

    results = {file.name: file.read_text() for file in options.readings}
    results["Ductus"] = output_of(options.tool, "combine", "--method", "rover", *options.readings)
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "nist.ctm"
        inputs = [argument for file in options.readings for argument in ("-h", str(file), "ctm")]
        output_of("sctk", "rover", "-s", "-m", "maxconf", "-a", "0.5", "-c", "0.5", "-o", output, *inputs)
        results["NIST"] = output.read_text()
    for name, ctm in results.items():
        print(f"{name}: WER {word_error_rate(options.truth.read_text(), ctm):.2f}%")


if __name__ == "__main__":
    main()
