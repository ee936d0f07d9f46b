#!/usr/bin/env python3
"""Measures what a hyphenation-aware vocabulary is worth, on rendered lines with broken words."""

import argparse
import json
import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from commands import output_of

WIDTH = 40


def broken_lines(paragraphs: Iterable[str]) -> Iterator[str]:
    """Breaks as a writer might, before the last consonant between two vowels, and so not by the patterns."""
    for paragraph in paragraphs:
        line = ""
        for word in paragraph.split():
            room = WIDTH - len(line)
            if len(word) <= room:
                line += word + " "
                continue
            syllables = re.finditer(r"[aeiou][^aeiou]*?(?=(?:[cpst]h|[^aeiou])[aeiou])", word)
            cuts = [s.end() for s in syllables if 2 <= s.end() < min(room, len(word) - 2)]
            cut = cuts[-1] if cuts and word.rstrip(".,;").isalpha() else 0
            yield (line + word[:cut] + "-") if cut else line.strip()
            line = word[cut:] + " "
        yield line.strip()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", type=Path, help="a paragraph a row")
    parser.add_argument("--tool", type=Path, default="build/bin/ductus")
    parser.add_argument("--patterns", type=Path, default="/usr/share/hyphen/hyph_en_GB.dic")
    parser.add_argument("--font", type=Path, default="/usr/share/fonts/opentype/dancingscript")
    options = parser.parse_args()
    paragraphs = options.text.read_text(encoding="utf-8").splitlines()

    with tempfile.TemporaryDirectory() as folder:

        def run(command: str, *files: Path) -> str:
            arguments = [options.tool.resolve(), *command.split(), *(file.resolve() for file in files)]
            return output_of(*arguments, folder=folder)

        for name, own, drawn in (
            ("train", [row for i, row in enumerate(paragraphs) if i % 10 != 0], 1000),
            ("test", paragraphs[::10], 1000),
        ):
            lines = [line for line in broken_lines(own) if line]
            if name == "test":
                lines = lines[:drawn]
                print(f"{sum(line.endswith('-') for line in lines)} of {len(lines)} test lines end in a hyphen")
            (Path(folder) / f"{name}.txt").write_text("\n".join(lines), encoding="utf-8")
            run(f"synth {name}.txt -o {name} --lines {drawn} --font", options.font)
        run("train train -o model --epochs 5 --no-lm")
        for label, flag, files in (("whole words", "", []), ("hyphenated", "--hyphenate", [options.patterns])):
            run(
                f"lm build train.txt -o lm --tokenize --paragraphs --smoothing witten-bell --order 2 {flag}", *files
            )
            run("graph lm -m model -o graph")
            score = json.loads(run("lm score lm test.txt --tokenize --json"))
            errors = json.loads(run("eval test -m model --graph graph --json"))
            print(f"{label}: {score['oov_rate']:.2f}% of the tokens are unknown; WER {errors['wer']:.2f}%")


if __name__ == "__main__":
    main()
