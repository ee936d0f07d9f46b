#!/usr/bin/env python3
"""What the Python module adds to a call, on one thread. It needs the module, NumPy and Pillow."""

import argparse
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import ductus
import numpy
from commands import output_of
from ductus._images import as_path_or_bytes
from PIL import Image


def seconds_of(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lines", type=Path, help="a folder of JPEG images of lines")
    parser.add_argument("--ductus", type=Path, default=Path(__file__).parent.parent / "build/bin/ductus")
    arguments = parser.parse_args()
    files = sorted(arguments.lines.glob("*.jpg"))

    def by_python() -> list[str]:
        return [line.text for line in ductus.Recognizer.load(threads=1).read_many(files)]

    by_tool = partial(output_of, arguments.ductus, "read", *files, "--layout", "line", "--threads", "1")
    ratios = sorted(seconds_of(by_python) / seconds_of(by_tool) for _ in range(5))
    print(f"read_many over the tool's time: {statistics.median(ratios):.2f} ({ratios[0]:.2f} to {ratios[-1]:.2f})")

    # All that Python adds to one call is turning its image into bytes, and the crossing itself. A call that fails
    # at once is that crossing, and an exception besides.
    recognizer = ductus.Recognizer.load(threads=1)
    arrays = [numpy.asarray(Image.open(file)) for file in files]

    def cross() -> None:
        for array in arrays:
            try:
                recognizer.read(as_path_or_bytes(array)[2:])
            except ductus.Error:
                continue

    added = seconds_of(cross) / seconds_of(lambda: [recognizer.read(array).text for array in arrays])
    print(f"The share of read(array) that is not the library's: at most {100 * added:.1f}%")


if __name__ == "__main__":
    main()
