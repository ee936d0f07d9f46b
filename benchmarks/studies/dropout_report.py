"""A finished dropout study's tables and curves."""

import json
import re
from pathlib import Path

from commands import output_of
from curves import curves_of, draw_curves
from plans import Run, Study
from scores import print_table, score


def paper_cells(run: Run, baseline: Run) -> list[str]:
    def cell(cer: float | None, base: float | None) -> str:
        if cer is None or base is None:
            return ""
        return f"{cer}" if run == baseline else f"{cer} ({100 * (cer / base - 1):+.0f}%)"

    return [cell(cer, base) for cer, base in zip(run.paper, baseline.paper, strict=True)]


def print_errors(tool: Path, data: Path, study: Study, models: dict[Run, Path]) -> None:
    baseline = next(run for run in models if run.name == study.baseline)
    rows = {run: [run.label] for run in models}
    for split in ("valid", "test"):
        scores = {run: score(tool, model, data / f"{split}.tsv") for run, model in models.items()}
        stated = json.loads(
            output_of(tool, "eval", data / f"{split}.tsv", "-m", models[baseline], "--json", "--no-lm")
        )
        if abs(stated["cer"] - scores[baseline].rate) > 0.01:
            raise RuntimeError(f"this script and `ductus eval` disagree on the CER of {split}.tsv")
        for run, row in rows.items():
            row += [str(scores[run]), "" if run == baseline else scores[run].change_from(scores[baseline])]
    header = ["Run", "Valid CER", "Change", "Test CER", "Change", *(f"Paper: {name}" for name in study.corpora)]
    print_table(header, [row + paper_cells(run, baseline) for run, row in rows.items()])


def print_decoded(tool: Path, data: Path, study: Study, models: dict[Run, Path], folder: Path) -> None:
    """Each network gets the same character model, of all the training text, with weights tuned for that network."""
    language_model = folder / "characters.arpa"
    output_of(tool, "lm", "build", data / "train.tsv", "--unit", "char", "--order", "7", "-o", language_model)
    tuned = {run: model.with_suffix(".tuned") for run, model in models.items()}
    for run, model in models.items():
        if not tuned[run].exists():
            output_of(tool, "tune", data / "valid.tsv", "-m", model, "--lm", language_model, "-o", tuned[run])
    baseline = next(run for run in models if run.name == study.baseline)
    rows = {run: [run.label] for run in models}
    for split in ("valid", "test"):
        scores = {run: score(tool, model, data / f"{split}.tsv", by_words=True) for run, model in tuned.items()}
        for run, row in rows.items():
            row += [str(scores[run]), "" if run == baseline else scores[run].change_from(scores[baseline])]
    print_table(["Run", "Valid WER", "Change", "Test WER", "Change"], list(rows.values()))


def print_training(tool: Path, models: dict[Run, Path]) -> None:
    rows = []
    for run, model in models.items():
        curves = curves_of(model)
        losses = curves["valid_loss"]
        lowest = f"{min(losses):.2f} at epoch {curves['epoch'][losses.index(min(losses))]:.0f}"
        *_, top, classes = re.findall(r"L1 (\S+), L2 (\S+)", output_of(tool, "info", model))
        norms = [", ".join(f"{float(norm):.3f}" for norm in layer) for layer in (top, classes)]
        rows.append([run.label, f"{curves['train_loss'][-1]:.2f}", lowest, f"{losses[-1]:.2f}", *norms])
    header = ["Run", "Last training loss", "Lowest valid loss", "Last valid loss"]
    print_table([*header, "Top LSTM: L1, L2", "Classes: L1, L2"], rows)


def report(tool: Path, data: Path, study: Study, folder: Path) -> None:
    models = {run: folder / f"{run.name}.safetensors" for run in study.runs}
    print_errors(tool, data, study, models)
    print_training(tool, models)
    print_decoded(tool, data, study, models, folder)
    draw_curves({run.label: [model] for run, model in models.items()}, folder / "curves.svg")
