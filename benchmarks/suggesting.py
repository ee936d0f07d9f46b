#!/usr/bin/env python3
"""Whether the 100 lines that the report of `read` suggests teach more than 100 at random.

The lines come from every second page of a collection, and the others are scored, by the network alone.
"""

import argparse
import json
import random
import statistics
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from commands import output_of

LINES = 100


def write_corrections(file: Path, pages: list[Path], chosen: set[str]) -> None:
    """As if a person had corrected the `chosen` lines."""

    def numbers(line: ElementTree.Element, name: str) -> list[int]:
        points = " ".join(shape.attrib["points"] for shape in line.findall("{*}" + name))
        return [int(number) for number in points.replace(",", " ").split()]

    entries = []
    for file_of_page in pages:
        page = ElementTree.parse(file_of_page).findall("{*}Page")[0]
        lines = [
            {
                "id": line.get("id"),
                "baseline": numbers(line, "Baseline"),
                "polygon": numbers(line, "Coords"),
                "text": line.findtext("{*}TextEquiv/{*}Unicode"),
            }
            for line in page.iterfind(".//{*}TextLine")
            if f"{file_of_page}#{line.get('id')}" in chosen
        ]
        image = file_of_page.resolve().parent / page.attrib["imageFilename"]
        size = {"width": int(page.attrib["imageWidth"]), "height": int(page.attrib["imageHeight"])}
        entries.append({"image": str(image), "image_page": 0, **size, "lines": lines})
    file.write_text(json.dumps({"format": "ductus-corrections", "version": 1, "pages": entries}))


def figures(tool: Path, collection: Path, epochs: int, draws: int) -> list[float]:
    pages = sorted(collection.glob("*.xml"))
    pool, scored = pages[::2], pages[1::2]
    transcribed = {
        f"{file}#{line.get('id')}"
        for file in pool
        for line in ElementTree.parse(file).iterfind(".//{*}TextLine")
        if line.findtext("{*}TextEquiv/{*}Unicode")
    }
    readings = json.loads(output_of(tool, "read", *pool, "--format", "json", quiet=True))
    readings.sort(key=lambda line: -sum(1 - word["confidence"] for word in line["words"]))
    ranked = [line["id"] for line in readings if line["id"] in transcribed]

    def cer_of(model: str | Path) -> float:
        return float(
            json.loads(output_of(tool, "eval", *scored, "-m", model, "--no-lm", "--json", quiet=True))["cer"]
        )

    def cer_after(chosen: list[str]) -> float:
        with tempfile.TemporaryDirectory() as work:
            lines, model = Path(work, "corrections.json"), Path(work, "model")
            write_corrections(lines, pool, set(chosen))
            flags = ["--from", "bundled", "--no-lm", "--epochs", str(epochs)]
            output_of(tool, "train", lines, *flags, "-o", model, quiet=True)
            return cer_of(model)

    at_random = [cer_after(random.Random(seed).sample(sorted(ranked), LINES)) for seed in range(draws)]
    return [cer_of("bundled"), cer_after(ranked[:LINES]), statistics.mean(at_random)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("collections", type=Path, nargs="+", help="folders of PAGE files with their images")
    parser.add_argument("--ductus", type=Path, default=Path(__file__).parent.parent / "build/bin/ductus")
    parser.add_argument("--epochs", type=int, default=10)
    parser.add_argument("--draws", type=int, default=2, help="of the random lines")
    arguments = parser.parse_args()

    print("| Collection | CER before | After the suggested lines | After random lines |\n|---|---|---|---|")
    rows = []
    for collection in arguments.collections:
        rows.append(figures(arguments.ductus, collection, arguments.epochs, arguments.draws))
        print(f"| {collection.name} | {' | '.join(f'{cer:.1f}%' for cer in rows[-1])} |", flush=True)
    print(f"| Mean | {' | '.join(f'{statistics.mean(column):.1f}%' for column in zip(*rows, strict=True))} |")


if __name__ == "__main__":
    main()
