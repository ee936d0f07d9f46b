"""table.py RESULTS.json: the cases of ductus_cuda_benchmarks beside their best peers, in Markdown."""

import json
import sys
from pathlib import Path

import torch
from torch_steps import best_milliseconds

ALGORITHMS = ("standard", "persistent", "persistent dynamic", "persistent small")
NUMBERS = ("fp16", "fp16 with fp16 sums", "bf16", "TF32")


def print_row(name: str, own: float, peer: float, peer_name: str) -> None:
    print(f"| {name} | {own:.2f} | {peer:.2f} | {peer / own:.2f} | {peer_name} |", flush=True)


def main() -> None:
    cases = json.loads(Path(sys.argv[1]).read_text())["benchmarks"]
    failed = [case for case in cases if case.get("error_occurred") and "/cudnn/" not in case["name"]]
    if failed:
        sys.exit(f"{failed[0]['name']}: {failed[0]['error_message']}")
    timed = [(case["name"].split("/")[:-1], case) for case in cases if not case.get("error_occurred")]
    print(f"{torch.cuda.get_device_name()}, PyTorch {torch.__version__}, cuDNN {torch.backends.cudnn.version()}\n")
    print("| Case | Ductus, ms | Peer, ms | Ratio | The peer's best |\n|---|---|---|---|---|")
    for name, case in timed:
        match name:
            case ["blstm", "ductus", cells, lines]:
                size = ["blstm", "cudnn", cells, lines]
                peers = [(peer["real_time"], other[4:]) for other, peer in timed if other[:4] == size]
                if not peers:
                    sys.exit(f"cuDNN has no time for {cells} cells and {lines} lines")
                time, (algorithm, numbers, layers, replayed, _) = min(peers)
                best = f"cuDNN, {ALGORITHMS[int(algorithm)]}, {NUMBERS[int(numbers)]}"
                best += ", two streams" * (layers == "2") + ", graph" * (replayed == "1")
                print_row(f"BLSTM, {cells} cells, {lines} lines", case["real_time"], time, best)
            case ["step", network, lines]:
                time = best_milliseconds(case["label"])
                print_row(f"Step of `{network}`, {lines} lines", case["real_time"], time, "PyTorch")


if __name__ == "__main__":
    main()
