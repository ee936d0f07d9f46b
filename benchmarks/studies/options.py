"""The command line that all studies share."""

import argparse
from pathlib import Path

LISTS = "a folder with train.tsv, valid.tsv and test.tsv"


def study_parser(description: str | None, data: str, epilog: str | None = None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, epilog=epilog)
    parser.add_argument("data", type=Path, help=data)
    parser.add_argument("--tool", type=Path, required=True, help="the built ductus")
    parser.add_argument("--folder", type=Path, required=True, help="for the models and the plots")
    return parser
