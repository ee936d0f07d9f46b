"""Rendered lines for Liu's study: more to learn from, and a probe of the implicit language model."""

import gzip
import random
import re
import shutil
import textwrap
from pathlib import Path

from commands import output_of

FONTS = Path(__file__).resolve().parents[2] / "examples/bundled/fonts.txt"
WIDTH = 42  # in characters, as Copiste's lines have


def novel_lines(novels: Path) -> list[str]:
    """Of the paragraphs with common French characters only, which every font has."""
    with gzip.open(novels, "rt", encoding="utf-8") as file:
        paragraphs = [row for row in file if re.fullmatch(r"[ -~àâçèéêëîïôùû]+\n", row)]
    return [line for paragraph in paragraphs for line in textwrap.wrap(paragraph, WIDTH) if len(line) > WIDTH // 2]


def shuffled(rows: list[str]) -> list[str]:
    """With the small letters of each word in a random order, so that only knowing French is of no more use."""
    dice = random.Random(1)
    return [re.sub(r"[a-zà-û]+", lambda run: "".join(dice.sample(run[0], len(run[0]))), row) for row in rows]


def render(tool: Path, rows: list[str], folder: Path) -> Path:
    """A list of the lines. Each row's font depends only on its place."""
    listed = folder.with_suffix(".tsv")
    if not listed.exists():
        text = folder.with_suffix(".txt")
        text.write_text("".join(f"{row}\n" for row in rows), encoding="utf-8")
        shutil.rmtree(folder, ignore_errors=True)
        handwriting = FONTS.read_text().split("\n\n")[0]
        fonts = [f"--font=/usr/share/fonts/{name}" for name in handwriting.splitlines()]
        output_of(tool, "synth", text, "-o", folder, *fonts)
        images = sorted(folder.glob("*.png"))
        texts = (image.with_suffix(".gt.txt").read_text(encoding="utf-8").strip() for image in images)
        pairs = (f"{folder.name}/{image.name}\t{row}\n" for image, row in zip(images, texts, strict=True))
        listed.write_text("".join(pairs), encoding="utf-8")
    return listed
