"""Cuts lines into isolated words."""

import json
from itertools import pairwise
from pathlib import Path

from commands import output_of
from PIL import Image

MARGIN = 6  # in pixels, above and below a word's ink


def cut_words(tool: Path, lines: Path, folder: Path) -> Path:
    """Cuts each line midway between its words, whose places the bundled model finds from the known text."""
    words = folder / lines.name
    if words.exists():
        return words
    (folder / lines.stem).mkdir(parents=True, exist_ok=True)
    rows: list[str] = []
    for line in json.loads(output_of(tool, "read", lines, "--forced", "--format=json")):
        image = Image.open(lines.parent / line["id"])
        boxes = [word["box"] for word in line["words"]]
        middles = [(left["x"] + left["width"] + right["x"]) // 2 for left, right in pairwise(boxes)]
        for word, (left, right) in zip(line["words"], pairwise([0, *middles, image.width]), strict=True):
            if right <= left:
                continue
            top = max(0, word["box"]["y"] - MARGIN)
            bottom = min(image.height, word["box"]["y"] + word["box"]["height"] + MARGIN)
            name = f"{lines.stem}/{len(rows)}.png"
            image.crop((left, top, right, bottom)).save(folder / name, compress_level=1)
            rows.append(f"{name}\t{word['text']}\n")
    words.write_text("".join(rows), encoding="utf-8")
    return words
