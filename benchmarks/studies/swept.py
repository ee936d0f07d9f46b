"""Runs `ductus sweep`, and scores its arms from their errors on each line, so that any two can be compared."""

import json
from pathlib import Path

from commands import output_of
from scores import Score, seeded_score

SEEDS = (1, 2, 3)
# Where a line's record has its length and its errors; see train/sweep/sweep_run.hpp.
COLUMNS = {"CER": (0, 2), "WER with LM": (1, 5)}


def run_sweep(
    tool: Path, data: Path, network: str, placements: tuple[str, ...], flags: tuple[str, ...], folder: Path
) -> None:
    train, valid, test = (data / f"{split}.tsv" for split in ("train", "valid", "test"))
    arms = (f"--net={network}", f"--placements={';'.join(placements)}", f"--seeds={len(SEEDS)}")
    # It skips a few lines, such as words that are too narrow for their text. It prints only once all runs are done.
    output_of(tool, "sweep", train, "--valid", valid, "--test", test, *arms, *flags, "-o", folder, may_skip=True)


def models_of(network: str, arm: str, folder: Path) -> list[Path]:
    return [folder / f"{network}-{arm}-seed{seed}.safetensors" for seed in SEEDS]


def swept_score(models: list[Path], measure: str) -> Score:
    """Over an arm's seeds, each of which has a model."""
    records = [json.loads(Path(f"{model}.sweep.json").read_text())["scores"] for model in models]
    lines = sorted(records[0])
    length, errors = COLUMNS[measure]
    return seeded_score(
        [[record[line][errors] for line in lines] for record in records],
        [records[0][line][length] for line in lines],
    )
