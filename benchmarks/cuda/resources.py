"""Prints each kernel's registers and spills, from what nvcc writes with --resource-usage (on standard input)."""

import re
import subprocess
import sys
from collections import defaultdict

ENTRY = re.compile(
    r"entry function '(\w+)' for '(\w+)'.*?(\d+) bytes stack frame, (\d+) bytes spill stores"
    r".*?Used (\d+) registers",
    re.DOTALL,
)
WRAPPERS = {
    *("void", "ductus", "detail", "gpu", "kernels", "muon"),
    *("each_column", "each_row", "each_pixel", "each_team", "sum_parts"),
}


def kernel_name(symbol: str) -> str:
    """The kernel's name, or that of the maths which a plain loop runs: all windows and activations count as one."""
    signature = subprocess.run(["c++filt", symbol], check=True, stdout=subprocess.PIPE, text=True).stdout
    return next(str(word) for word in re.findall(r"\w+", signature) if word not in WRAPPERS)


def main() -> None:
    registers: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(int))
    spills: dict[str, int] = defaultdict(int)
    stacks: dict[str, int] = defaultdict(int)
    for symbol, target, stack, spilled, used in ENTRY.findall(sys.stdin.read()):
        name = kernel_name(symbol)
        registers[name][target] = max(registers[name][target], int(used))
        spills[name] = max(spills[name], int(spilled))
        stacks[name] = max(stacks[name], int(stack))
    if not registers:
        sys.exit("the input names no kernel")
    targets = sorted({target for counts in registers.values() for target in counts})
    print("| Kernel |", " | ".join(targets), "| Spilled bytes | Stack bytes |")
    print("|---" * (len(targets) + 3) + "|")
    for name, counts in sorted(registers.items()):
        print(f"| `{name}` |", " | ".join(str(counts[t]) for t in targets), f"| {spills[name]} | {stacks[name]} |")


if __name__ == "__main__":
    main()
