"""Sets Ductus's n-gram models beside KenLM's and IRSTLM's, and measures the building of large ones."""

import argparse
import gzip
import math
import re
import string
import tempfile
import unicodedata
from pathlib import Path

import kenlm
from commands import output_of

DICTIONARY = Path("/usr/share/dictd/gcide.dict.dz")
WORDS = 5_000_000
VOCABULARY = 200_000


def write_rows(path: Path, rows: list[str]) -> Path:
    path.write_text("".join(f"{row}\n" for row in rows), encoding="utf-8")
    return path


def sentences_of(lines: Path, unit: str) -> list[str]:
    """As the peers take them, with spaces between the tokens."""
    rows = [row.split("\t")[-1] for row in lines.read_text(encoding="utf-8").splitlines()]
    texts = [unicodedata.normalize("NFC", row).split() for row in rows]
    return [" ".join(words) if unit == "word" else " <space> ".join(map(" ".join, words)) for words in texts]


def perplexity(arpa: Path, sentences: list[str]) -> float:
    """By KenLM, and given that each token is a known one, since each builder leaves the others another share."""
    model = kenlm.Model(str(arpa))
    logs = []
    for sentence in sentences:
        state = kenlm.State()
        model.BeginSentenceWrite(state)
        for token in (*sentence.split(), "</s>"):
            before, state = state, kenlm.State()
            known = 1 - math.pow(10, model.BaseScore(before, "<unk>", state))
            score = model.BaseScore(before, token, state)
            logs += [score - math.log10(known)] if token in model else []
    return math.pow(10, -sum(logs) / len(logs))


def compare(tool: Path, text: Path, lines: Path, folder: Path) -> None:
    print("| Model | Perplexity | KenLM's | IRSTLM's | Largest difference in a sentence's log10 |")
    print("|---|---|---|---|---|")
    ours, lmplz, irstlm = (folder / f"{name}.arpa" for name in ("ductus", "lmplz", "irstlm"))
    for unit, order in (("word", "3"), ("char", "6")):
        output_of(tool, "lm", "build", text, "--unit", unit, "--order", order, "-o", ours)
        plain = write_rows(folder / "plain.txt", sentences_of(text, unit))
        output_of("lmplz", "-o", order, "-S", "1G", "--discount_fallback", "--text", plain, "--arpa", lmplz)
        marked = write_rows(folder / "marked.txt", [f"<s> {row} </s>" for row in sentences_of(text, unit)])
        output_of("irstlm", "tlm", f"-tr={marked}", f"-n={order}", "-lm=ikn", "-ps=no", f"-oarpa={irstlm}")
        sentences, model = sentences_of(lines, unit), kenlm.Model(str(ours))
        totals = map(float, output_of(tool, "lm", "score", ours, lines).split())
        gap = max(abs(total - model.score(sentence)) for total, sentence in zip(totals, sentences, strict=True))
        cells = " | ".join(f"{perplexity(arpa, sentences):.3f}" for arpa in (ours, lmplz, irstlm))
        print(f"| {unit} {order}-gram | {cells} | {gap:.5f} |", flush=True)


def large_text() -> list[str]:
    """The dictionary's paragraphs, with each mark as a word."""
    rows: list[str] = []
    count = 0
    for paragraph in gzip.decompress(DICTIONARY.read_bytes()).decode("ascii", "ignore").split("\n\n"):
        words = re.findall(r"\w+|[.,;:!?]", paragraph)[: WORDS - count]
        count += len(words)
        rows += [" ".join(words)] if words else []
    return rows


def measure(tool: Path, folder: Path) -> None:
    def timed(label: str, *arguments: str | Path) -> None:
        output_of("/usr/bin/time", "-f", "%e %M", "-o", folder / "time", tool, *arguments)
        seconds, kilobytes = map(float, (folder / "time").read_text().split())
        print(f"| {label} | {seconds:.1f} | {kilobytes * 1024 / 1e6:,.0f} MB |", flush=True)

    print("\n| Step | Seconds | Peak memory |\n|---|---|---|")
    text, one = write_rows(folder / "large.txt", large_text()), write_rows(folder / "one.txt", ["a word"])
    alphabet = write_rows(folder / "alphabet.txt", [f"{string.ascii_letters} {string.digits}_.,;:!?"])
    arpa, binary = folder / "large.arpa", folder / "large.lm"
    timed(f"Build a trigram of {WORDS:,} words", "lm", "build", text, f"--vocabulary={VOCABULARY}", "-o", arpa)
    timed("Load it as ARPA", "lm", "score", arpa, one)
    output_of(tool, "lm", "convert", arpa, "--binary", "-o", binary)
    timed("Load it in the binary form", "lm", "score", binary, one)
    timed(f"Build its HLG of {VOCABULARY:,} words", "graph", binary, "--alphabet", alphabet, "-o", folder / "hlg")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bin", type=Path, help="the folder with ductus")
    parser.add_argument("text", type=Path, help="a list of lines, or a text, to build the small models from")
    parser.add_argument("lines", type=Path, help="the same, to score")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        compare(arguments.bin / "ductus", arguments.text, arguments.lines, Path(folder))
        measure(arguments.bin / "ductus", Path(folder))


if __name__ == "__main__":
    main()
