"""Liu's searches: the best path, and graphs of characters and of words."""

import re
import unicodedata
from pathlib import Path
from tempfile import TemporaryDirectory

from commands import output_of
from scores import texts_of

ORDERS = (3, 5, 8)
BEST_PATH = "Best path"


def write_tokens(sentences: list[str], path: Path) -> Path:
    """Each mark becomes a word, as the graph's optional spaces allow. An elision keeps its apostrophe."""
    rows = (" ".join(re.findall(r"\w+['\u2019]?|\S", unicodedata.normalize("NFC", row))) for row in sentences)
    path.write_text("".join(f"{row}\n" for row in rows), encoding="utf-8")
    return path


def build_language_models(tool: Path, lines: Path, text: Path, words: Path, folder: Path) -> dict[str, Path]:
    """Like SRILM, which the paper used, it drops the trigrams and longer n-grams that occur once."""
    sentences = [*texts_of(lines), *text.read_text(encoding="utf-8").splitlines()]
    tokens = write_tokens(sentences, folder / "tokens.txt")
    recipes: dict[str, list[str | Path]] = {
        f"Character {order}-gram": [lines, text, "--unit=char", f"--order={order}"] for order in ORDERS
    }
    recipes["Word trigram"] = [tokens, "--unit=word", "--order=3", f"--words={words}"]
    files = {label: folder / f"{label.lower().replace(' ', '-')}.arpa" for label in recipes}
    for label, arpa in files.items():
        if not arpa.exists():
            output_of(tool, "lm", "build", *recipes[label], "--smoothing=good-turing", "--prune=0,0,1", "-o", arpa)
    return files


def readings(
    tool: Path, model: Path, lines: Path, arpa: Path | None = None, tuning: Path | None = None
) -> list[str]:
    """With a language model, through a graph for this model's alphabet, whose weights are tuned for it."""
    kept = model.with_suffix(f".{lines.stem}.{arpa.stem if arpa else 'best-path'}.txt")
    if not kept.exists():
        with TemporaryDirectory(dir=model.parent) as scratch:
            graph, tuned = Path(scratch, "graph.fst"), Path(scratch, "tuned.safetensors")
            if arpa and tuning:
                output_of(tool, "graph", arpa, "-m", model, "-o", graph, quiet=True)
                output_of(tool, "tune", tuning, "-m", model, "--graph", graph, "-o", tuned, quiet=True)
            kept.write_text(output_of(tool, "read", lines, "-m", tuned if arpa else model), encoding="utf-8")
    return kept.read_text(encoding="utf-8").splitlines()
