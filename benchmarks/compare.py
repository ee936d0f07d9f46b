"""Runs Ductus and its peers in turn, round after round, and prints each ratio's median and range."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import mdlstm_peer
import torch
from torch_peer import Setting, lines_per_second

SETTINGS = [Setting(1, True), Setting(2, True), Setting(2, False), Setting(2, True, 16)]
MDLSTM_CELLS = [2, 10, 50, 4, 20, 100]
PARTS = ["default", "mdlstm", "dropout"]


def results_of(program: Path, name: str, environment: dict[str, str]) -> list[dict[str, Any]]:
    command = [str(program), f"--benchmark_filter=^{name}/", "--benchmark_format=json"]
    output = subprocess.run(command, env=os.environ | environment, check=True, stdout=subprocess.PIPE).stdout
    return list(json.loads(output)["benchmarks"])


def benchmark(program: Path, name: str, environment: dict[str, str]) -> float:
    """Lines or GFLOP a second, for one Google Benchmark."""
    (result,) = results_of(program, name, environment)
    if result.get("error_occurred"):
        raise RuntimeError(f"{name}: {result['error_message']}")
    return float(result["items_per_second"] if "items_per_second" in result else result["FLOP"] / 1e9)


def default_round(program: Path, lines: Path, exported: Path) -> dict[str, float]:
    def run(name: str) -> float:
        return benchmark(program, name, {"DUCTUS_LINES": str(lines), "DUCTUS_EXPORT": str(exported)})

    rates = {
        "lines/s, Ductus, 1 thread": run("training/ductus/1"),
        "lines/s, Ductus, 2 threads": run("training/ductus/2"),
    }
    # Two processes that share nothing show what this machine's second CPU is worth at the moment.
    with ThreadPoolExecutor(2) as pool:
        rates["lines/s, Ductus, 2 processes"] = sum(pool.map(run, ["training/ductus/1"] * 2))
    for setting in SETTINGS:
        rates[f"lines/s, PyTorch, {setting}"] = lines_per_second(exported, setting)
    for threads in (1, 2):
        for library in ("ductus", "onednn"):
            rates[f"BLSTM GFLOP/s, {library}, threads: {threads}"] = run(f"blstm/{library}/{threads}")
    return rates


def mdlstm_round(program: Path, exported: Path) -> dict[str, float]:
    """PyTorch's small operations can be slower on two threads, so it gets the better of one and two."""
    rates = {}
    for cells in MDLSTM_CELLS:
        ours = [benchmark(program, f"mdlstm/{cells}/{n}", {"DUCTUS_EXPORT": str(exported)}) for n in (1, 2)]
        theirs = [mdlstm_peer.lines_per_second(exported, threads) for threads in (1, 2)]
        rates[f"MDLSTM of {cells} cells, lines/s, Ductus, 2 threads"] = ours[1]
        rates[f"MDLSTM of {cells} cells, over PyTorch's best"] = ours[1] / max(theirs)
        rates[f"MDLSTM of {cells} cells, over PyTorch, both on 1 thread"] = ours[0] / theirs[0]
    return rates


def dropout_round(program: Path) -> dict[str, float]:
    results = results_of(program, "dropout", {})
    return {f"{result['name'].rsplit('/', 1)[0]}, per cent of a step": result["percent"] for result in results}


def add_default_ratios(rates: dict[str, list[float]]) -> None:
    def ratio(label: str, over: str, under: str) -> None:
        rates[label] = [a / b for a, b in zip(rates[over], rates[under], strict=True)]

    for batch in sorted({setting.batch for setting in SETTINGS}):
        names = [f"lines/s, PyTorch, {setting}" for setting in SETTINGS if setting.batch == batch]
        best = max(names, key=lambda name: statistics.median(rates[name]))
        ratio(f"Training, over PyTorch's best with {batch} lines a batch", "lines/s, Ductus, 2 threads", best)
    ratio("Two threads over one", "lines/s, Ductus, 2 threads", "lines/s, Ductus, 1 thread")
    ratio("Two processes over one", "lines/s, Ductus, 2 processes", "lines/s, Ductus, 1 thread")
    for threads in (1, 2):
        names = [f"BLSTM GFLOP/s, {library}, threads: {threads}" for library in ("ductus", "onednn")]
        ratio(f"BLSTM over oneDNN, threads: {threads}", *names)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="the built ductus_benchmarks")
    parser.add_argument("lines", type=Path, help="a list of training lines")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    arguments = parser.parse_args()
    rates: dict[str, list[float]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        rounds: dict[str, Callable[[], dict[str, float]]] = {
            "default": lambda: default_round(arguments.program, arguments.lines, Path(folder) / "lines"),
            "mdlstm": lambda: mdlstm_round(arguments.program, Path(folder) / "layer"),
            "dropout": lambda: dropout_round(arguments.program),
        }
        for number in range(arguments.rounds):
            print(f"round {number + 1} of {arguments.rounds}", file=sys.stderr)
            for part in arguments.parts:
                for name, rate in rounds[part]().items():
                    rates[name].append(rate)
    if "default" in arguments.parts:
        add_default_ratios(rates)
    print(f"PyTorch {torch.__version__}\n\n| What | Median | Range |\n|---|---|---|")
    for label, values in rates.items():
        print(f"| {label} | {statistics.median(values):.2f} | {min(values):.2f} to {max(values):.2f} |")


if __name__ == "__main__":
    main()
