"""Repeats the comparison of models in Bluche, Ney and Kermorvant 2014."""

import os
import sys
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

from bars import draw_bars
from limsi_system import System
from options import study_parser
from rapidfuzz.distance import Levenshtein
from scores import Score, paper_changes, print_table, seeded_score
from swept import SEEDS

SPLITS = ("valid", "test")
MEMBERS = ("blstm", "blstm-pixels", "tdnn", "smbr-pixels")
SHARES = "--shares=2,2,1,1"  # chosen on the validation pages; with equal shares, the hybrids outvote the BLSTMs
# Each system's models and flags, and the paper's validation WER on its restricted track (Tables III, VII and VIII).
SYSTEMS: dict[str, tuple[tuple[str, ...], tuple[str, ...], float | None]] = {
    "GMM": (("gmm",), (), 27.9),
    "Sigmoid DNN": (("sigmoid",), (), 21.0),
    "DNN": (("dnn",), (), 21.0),
    "DNN with sMBR": (("smbr",), (), 19.4),
    "DNN on pixels": (("dnn-pixels",), (), 22.6),
    "DNN on pixels with sMBR": (("smbr-pixels",), (), 19.9),
    "TDNN": (("tdnn",), (), None),
    "TDNN with sMBR": (("smbr-tdnn",), (), None),
    "BLSTM": (("blstm",), (), 17.2),
    "BLSTM on pixels": (("blstm-pixels",), (), 18.7),
    "ROVER": (MEMBERS, ("--combine=rover", SHARES), 16.0),
    "Lattice combination": (MEMBERS, ("--combine=mbr", SHARES), 15.4),
}
CLAIMS = (
    ("Sigmoid DNN", "GMM"),
    ("DNN", "GMM"),
    ("DNN with sMBR", "DNN"),
    ("DNN on pixels with sMBR", "DNN on pixels"),
    ("TDNN with sMBR", "TDNN"),
    ("DNN with sMBR", "BLSTM"),
    ("TDNN with sMBR", "BLSTM"),
    ("TDNN", "BLSTM"),
    ("ROVER", "BLSTM"),
    ("ROVER", "BLSTM on pixels"),
    ("Lattice combination", "BLSTM"),
    ("Lattice combination", "BLSTM on pixels"),
)

Readings = dict[tuple[str, str], dict[str, str]]
"""For each system and split, the text of each line."""


def words_of(text: str) -> list[str]:
    return unicodedata.normalize("NFC", text).split()


def true_words(pages: Path) -> dict[str, list[str]]:
    lines = {
        f"{page.name}#{line.get('id')}": words_of(line.findtext("{*}TextEquiv/{*}Unicode") or "")
        for page in sorted(pages.glob("*.xml"))
        for line in ElementTree.parse(page).iterfind(".//{*}TextLine")
    }
    return {key: words for key, words in lines.items() if words}


def read_all(system: System) -> Readings:
    system.folder.mkdir(parents=True, exist_ok=True)
    return {
        (label, split): system.read(split, members, *flags)
        for label, (members, flags, _) in SYSTEMS.items()
        for split in SPLITS
    }


def word_error_rate(truth: dict[str, list[str]], seeds: list[dict[str, str]]) -> Score:
    errors = [
        [Levenshtein.distance(words, words_of(texts[key])) for key, words in truth.items()] for texts in seeds
    ]
    return seeded_score(errors, [len(words) for words in truth.values()])


def report(data: Path, seeds: list[Readings], plot: Path) -> None:
    truths = {split: true_words(data / split) for split in SPLITS}
    scores = {
        (label, split): word_error_rate(truths[split], [readings[label, split] for readings in seeds])
        for label, split in seeds[0]
    }
    paper = {label: rate for label, (_, _, rate) in SYSTEMS.items() if rate}
    rows = [
        [label, *(str(scores[label, split]) for split in SPLITS), str(paper.get(label, ""))] for label in SYSTEMS
    ]
    print_table(["System", "Validation WER", "Test WER", "The paper's"], rows)
    claims = [
        [
            label,
            baseline,
            *(scores[label, split].change_from(scores[baseline, split]) for split in SPLITS),
            paper_changes((paper[label],), (paper[baseline],)) if label in paper else "",
        ]
        for label, baseline in CLAIMS
    ]
    print_table(["System", "Against", "Validation", "Test", "The paper's"], claims)
    draw_bars({label: scores[label, "test"] for label in SYSTEMS}, paper, "WER, per cent", plot)
    print(f"the plot is in {plot}", file=sys.stderr)


def main() -> None:
    data = "a folder with the folders train, valid and test, of PAGE files"
    parser = study_parser(__doc__, data, "Other flags, such as --backend, go to `ductus train`.")
    parser.add_argument("--text", type=Path, help="more text for the language model, as on the unrestricted track")
    parser.add_argument("--seeds", type=int, nargs="+", default=SEEDS)
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)), help="seeds at a time")
    arguments, flags = parser.parse_known_args()
    systems = [
        System(arguments.tool, arguments.data, arguments.folder / f"seed{seed}", seed, arguments.text, tuple(flags))
        for seed in arguments.seeds
    ]
    with ThreadPoolExecutor(arguments.jobs) as pool:
        seeds = list(pool.map(read_all, systems))
    report(arguments.data, seeds, arguments.folder / "rates.svg")


if __name__ == "__main__":
    main()
