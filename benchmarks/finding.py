#!/usr/bin/env python3
"""How well `ductus search` finds words, beside exact matching and edit distance on the best reading.

Each word of five letters or more in a collection's true texts is a query, without its case and accents. The lines
that hold it are the right answers, and for a word that a hyphen breaks, the line where it starts. All three ways
get the broken words joined. The figure is the mean average precision over all orders of tied lines.
"""

import argparse
import itertools
import random
import re
import statistics
import tempfile
import time
import unicodedata
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

from aligning import edit_distance
from commands import output_of

ROOT = Path(__file__).parent.parent


def terms_of(text: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", plain.replace("œ", "oe").replace("æ", "ae"))


def terms_by_line(folder: Path) -> dict[str, list[str]]:
    """By FILE#LINE-ID, for the lines that have a text."""
    found = {}
    for file in sorted(folder.glob("*.xml")):
        lines = ElementTree.parse(file).iterfind(".//{*}TextLine")
        texts = [(line.attrib["id"], line.findtext("{*}TextEquiv/{*}Unicode") or "") for line in lines]
        runs_on = False
        for (name, text), (_, following) in itertools.pairwise([*texts, ("", "")]):
            terms = terms_of(text)[runs_on:]
            runs_on = bool(text.endswith("-") and terms and terms_of(following))
            if runs_on:
                terms[-1] += terms_of(following)[0]
            if text:
                found[f"{file.name}#{name}"] = terms
    return found


def average_precision(scores: dict[str, float], right: set[str]) -> float:
    """Its expected value over all orders of the ties."""
    ties = defaultdict(list)
    for line, score in scores.items():
        ties[score].append(line in right)
    total, seen, found = 0.0, 0, 0
    for score in sorted(ties, reverse=True):
        size, hits = len(ties[score]), sum(ties[score])
        for place in range(size if hits else 0):
            total += hits / size * (found + 1 + place * (hits - 1) / max(1, size - 1)) / (seen + place + 1)
        seen, found = seen + size, found + hits
    return total / len(right)


def figures(tool: Path, collection: Path, results: Path, most_queries: int | None) -> list[float]:
    truth = terms_by_line(collection)
    lines_read = defaultdict(set)
    for line, terms in terms_by_line(results).items():
        for term in terms if line in truth else ():
            lines_read[term].add(line)
    words = sorted({term for terms in truth.values() for term in terms if len(term) >= 5 and term.isalpha()})
    queries = random.Random(1).sample(words, min(len(words), most_queries or len(words)))
    precisions = []
    for query in queries:
        nearest: dict[str, float] = {}
        for term, lines in lines_read.items():
            closeness = -edit_distance(query, term)
            nearest |= {line: max(nearest.get(line, closeness), closeness) for line in lines}
        printed = output_of(tool, "search", query, results, "--index", results / "index", quiet=True)
        hits = {
            Path(place).name: float(score) for place, score, _ in (row.split("\t") for row in printed.splitlines())
        }
        rankings = [
            {line: 1.0 for line, closeness in nearest.items() if closeness == 0},
            nearest,
            {line: score for line, score in hits.items() if line in truth},
        ]
        right = {line for line, terms in truth.items() if query in terms}
        precisions.append([100 * average_precision(ranking, right) for ranking in rankings])
    return [len(queries), *(statistics.mean(column) for column in zip(*precisions, strict=True))]


def time_queries(tool: Path, results: list[Path], pages: int, work: Path) -> None:
    """Each copy of the pages has its rarer letters exchanged in another way, so the vocabulary grows with them."""
    letters = "bcdfghmpqvaoi"
    texts = itertools.cycle([file.read_text() for folder in results for file in folder.glob("*.xml")])
    (work / "pages").mkdir()
    for number, text in zip(range(pages), texts, strict=False):
        swap = str.maketrans(letters, "".join(random.Random(number // 100).sample(letters, len(letters))))
        parts = re.split(r"((?<=<Unicode>)[^<&]*|(?<=spellings \{)[^}&%]*)", text)
        parts[1::2] = [part.translate(swap) if number >= 100 else part for part in parts[1::2]]
        (work / f"pages/{number}.xml").write_text("".join(parts))
    for query in ("indexing", "maison", "gouvernement", "de", "de la maison"):
        start = time.perf_counter()
        hits = output_of(tool, "search", query, work / "pages", "--index", work / "index", quiet=True).count("\n")
        print(f"'{query}' in {pages} pages: {time.perf_counter() - start:.2f} s, {hits} hits", flush=True)
    print(f"The index has {(work / 'index').stat().st_size / 1e6:.0f} MB.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("collections", type=Path, nargs="+", help="folders of PAGE files with their images")
    parser.add_argument("--ductus", type=Path, default=ROOT / "build/bin/ductus")
    parser.add_argument("--queries", type=int, help="takes only so many of each collection, at random")
    parser.add_argument(
        "--pages", type=int, help="also times queries over so many pages; the first makes the index"
    )
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as name:
        print("| Collection | Queries | Exact | Edit distance | `ductus search` |\n|---|---|---|---|---|")
        rows = {}
        results = [Path(name, collection.name) for collection in arguments.collections]
        for collection, folder in zip(arguments.collections, results, strict=True):
            output_of(arguments.ductus, "read", collection, "--format", "page", "-o", folder, quiet=True)
            rows[collection.name] = figures(arguments.ductus, collection, folder, arguments.queries)
        rows["Mean"] = [statistics.mean(column) for column in zip(*rows.values(), strict=True)]
        for title, (queries, *precisions) in rows.items():
            print(
                f"| {title} | {queries:.0f} | {' | '.join(f'{figure:.1f}' for figure in precisions)} |", flush=True
            )
        if arguments.pages:
            time_queries(arguments.ductus, results, arguments.pages, Path(name))


if __name__ == "__main__":
    main()
