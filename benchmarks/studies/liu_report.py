"""Liu's comparison of best path and searches through graphs, for networks trained on more and more lines."""

import json
import re
import unicodedata
from pathlib import Path

from commands import output_of
from plans import Study
from scores import print_table, texts_of, write_part

ORDERS = (3, 4, 5, 8, 10)
TUNE_ON_EVERY = 3
PAPER = {
    "Best path": ("27.5 / 68.9", "15.8 / 48.2", "11.8 / 40.1"),
    "Character 3-gram": ("26.6 / 81.3", "14.3 / 72.1", "10.1 / 67.1"),
    "Character 4-gram": ("24.3 / 65.1", "12.6 / 50.7", "8.8 / 44.5"),
    "Character 5-gram": ("22.3 / 56.9", "11.1 / 41.7", "7.7 / 35.2"),
    "Character 8-gram": ("21.7 / 55.1", "10.3 / 39.4", "7.0 / 33.5"),
    "Character 10-gram": ("22.5 / 55.5", "10.6 / 39.4", "7.3 / 33.6"),
    "Word trigram": ("17.0 / 34.6", "8.6 / 22.9", "6.0 / 18.0"),
}
"""CER / WER from Table V, for each of the study's `corpora`."""


def write_tokens(sentences: list[str], path: Path) -> Path:
    """Each mark becomes a word, as the graph's optional spaces allow. An elision keeps its apostrophe."""
    rows = (" ".join(re.findall(r"\w+['\u2019]?|\S", unicodedata.normalize("NFC", row))) for row in sentences)
    path.write_text("".join(f"{row}\n" for row in rows), encoding="utf-8")
    return path


def build_graphs(tool: Path, model: Path, data: Path, texts: list[Path], words: list[Path]) -> dict[str, Path]:
    """Like SRILM, which the paper used, it drops the trigrams and longer n-grams that occur once."""
    folder = model.parent
    sentences = texts_of(data / "train.tsv")
    sentences += [row for text in texts for row in text.read_text(encoding="utf-8").splitlines()]
    recipes: dict[str, list[str | Path]] = {
        f"Character {order}-gram": [data / "train.tsv", *texts, "--unit=char", f"--order={order}"]
        for order in ORDERS
    }
    recipes["Word trigram"] = [write_tokens(sentences, folder / "tokens.txt"), "--unit=word", "--order=3"]
    recipes["Word trigram"] += [f"--words={file}" for file in words]
    graphs = {label: folder / f"{label.lower().replace(' ', '-')}.fst" for label in recipes}
    for label, graph in graphs.items():
        if not graph.exists():
            arpa = graph.with_suffix(".arpa")
            output_of(tool, "lm", "build", *recipes[label], "--smoothing=good-turing", "--prune=0,0,1", "-o", arpa)
            output_of(tool, "graph", arpa, "-m", model, "-o", graph)
    return graphs


def rates_of(tool: Path, model: Path, graph: Path | None, valid: Path, test: Path) -> str:
    kept = model.with_suffix(f".{graph.stem if graph else 'best-path'}.json")
    if not kept.exists():
        if graph:
            tuned = model.with_suffix(".tuned")
            tuned.unlink(missing_ok=True)
            output_of(tool, "tune", valid, "-m", model, "--graph", graph, "-o", tuned)
        kept.write_text(output_of(tool, "eval", test, "-m", tuned if graph else model, "--json"))
    rates = json.loads(kept.read_text())
    return f"{rates['cer']:.1f} / {rates['wer']:.1f}"


def print_unknown(tool: Path, data: Path, arpa: Path) -> None:
    rows = []
    for split in ("valid", "test"):
        tokens = write_tokens(texts_of(data / f"{split}.tsv"), arpa.with_name(f"{split}-tokens.txt"))
        scores = json.loads(output_of(tool, "lm", "score", arpa, tokens, "--json"))
        rows.append([split, f"{scores['oov_rate']:.1f}%"])
    print_table(["Lines", "Out of vocabulary"], rows)


def report(tool: Path, data: Path, study: Study, folder: Path, texts: list[Path], words: list[Path]) -> None:
    models = {run.label: folder / f"{run.name}.safetensors" for run in reversed(study.runs)}
    graphs = build_graphs(tool, folder / f"{study.baseline}.safetensors", data, texts, words)
    valid = write_part(data / "valid.tsv", TUNE_ON_EVERY, folder / "tuning.tsv")
    rows = []
    for label, paper in PAPER.items():
        ours = [rates_of(tool, model, graphs.get(label), valid, data / "test.tsv") for model in models.values()]
        rows.append([label, *ours, *paper])
    print_table(["Search", *models, *(f"Paper: {name}" for name in study.corpora)], rows)
    print_unknown(tool, data, graphs["Word trigram"].with_suffix(".arpa"))
