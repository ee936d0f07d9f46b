"""Repeats a paper's study, and prints its table. The same command goes on where it was stopped."""

import argparse
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import liu_report
from plans import STUDIES, Run, Study
from scores import write_part


def train(tool: Path, data: Path, study: Study, run: Run, folder: Path) -> None:
    """One thread a run and one run a CPU is quicker than the runs in turn on all CPUs."""
    part = write_part(data / "train.tsv", run.every, folder / f"{run.name}.tsv")
    command = [str(tool), "train", str(part), "--valid", str(data / "valid.tsv"), *run.flags]
    command += ["--epochs", str(study.epochs * run.longer), "--seed", "1", "--threads", "1", "--resume"]
    command += ["--no-lm"]  # the report gives every network the same one
    log = folder / f"{run.name}.log"
    print(f"training {run.label}; see {log}", file=sys.stderr)
    with log.open("a") as output:
        done = subprocess.run([*command, "-o", str(folder / f"{run.name}.safetensors")], stderr=output)
    if done.returncode != 0:
        sys.exit(f"the run '{run.label}' did not finish; {log} has the reason")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=STUDIES)
    parser.add_argument("data", type=Path, help="a folder with train.tsv, valid.tsv and test.tsv")
    parser.add_argument("--tool", type=Path, required=True, help="the built ductus")
    parser.add_argument("--folder", type=Path, required=True, help="for models, curves and logs")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)), help="runs at a time")
    parser.add_argument("--text", type=Path, action="append", default=[], help="more text for Liu's models")
    parser.add_argument("--words", type=Path, action="append", default=[], help="a word list for Liu's trigram")
    arguments = parser.parse_args()
    study, data = STUDIES[arguments.study], arguments.data.resolve()
    for split in ("train", "valid", "test"):
        if not (data / f"{split}.tsv").is_file():
            parser.error(f"{data} has no {split}.tsv")
    for file in (*arguments.text, *arguments.words):
        if not file.is_file():
            parser.error(f"there is no {file}")
    folder = arguments.folder
    folder.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(arguments.jobs) as pool:
        list(pool.map(lambda run: train(arguments.tool, data, study, run, folder), study.runs))
    liu_report.report(arguments.tool, data, study, folder, arguments.text, arguments.words)


if __name__ == "__main__":
    main()
