"""Ductus, kraken and PyLaia as their users run them: commands that train from files and read files."""

import csv
import json
import os
import re
import signal
import subprocess
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path

from PIL import Image

Lines = list[tuple[Path, str]]
Command = list[str | Path]
HAS_BF16 = bool({"avx512_bf16", "amx_bf16"} & set(Path("/proc/cpuinfo").read_text().split()))
TCMALLOC = {"LD_PRELOAD": "libtcmalloc_minimal.so.4"}


def lines_of(table: Path) -> Lines:
    rows = (row.split("\t", 1) for row in table.read_text().splitlines())
    return [((table.parent / image).resolve(), text) for image, text in rows]


def write_list(path: Path, lines: Lines) -> Path:
    path.write_text("".join(f"{image}\t{text}\n" for image, text in lines))
    return path


def column(table: Path, name: str) -> list[float]:
    rows = csv.DictReader(table.read_text().splitlines()) if table.exists() else []
    return [float(row[name]) for row in rows if row.get(name)]


class Tool(ABC):
    """Whatever a tool needs before it starts, such as lists or scaled images, is made off the clock."""

    def __init__(self, programs: Path, folder: Path) -> None:
        self.programs = programs
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    @abstractmethod
    def training(self, lines: Lines, valid: Lines, epochs: int | None) -> Command: ...

    @abstractmethod
    def validations(self) -> list[float]:
        """The CERs so far, in per cent."""

    @abstractmethod
    def reading(self, lines: Lines, threads: int) -> Command: ...

    def start(self, command: Command, threads: int) -> subprocess.Popen[bytes]:
        environment = (
            os.environ | {"OMP_NUM_THREADS": str(threads)} | ({} if isinstance(self, Ductus) else TCMALLOC)
        )
        with (self.folder / "log").open("a") as log:
            return subprocess.Popen(
                command, cwd=self.folder, env=environment, stdout=log, stderr=log, process_group=0
            )

    def check(self, process: subprocess.Popen[bytes]) -> None:
        if process.wait() != 0:
            raise RuntimeError(f"{type(self).__name__} failed; see {self.folder / 'log'}")

    def seconds_to_read(self, lines: Lines, processes: int) -> float:
        """On two CPUs, in one process or two."""
        commands = [self.reading(lines[i::processes], 2 // processes) for i in range(processes)]
        start = time.perf_counter()
        for process in [self.start(command, 2 // processes) for command in commands]:
            self.check(process)
        return time.perf_counter() - start

    def train_until(
        self, command: Command, limit: float, enough: Callable[[float, float], bool]
    ) -> list[tuple[float, float]]:
        """The seconds and CER of each validation, up to the first that is `enough` or to `limit` seconds."""
        start, process = time.perf_counter(), self.start(command, 2)
        history = [(0.0, 100.0)]
        try:
            while time.perf_counter() - start < limit and not any(enough(*point) for point in history):
                ended = process.poll() is not None
                history += [(time.perf_counter() - start, cer) for cer in self.validations()[len(history) - 1 :]]
                if ended:
                    self.check(process)
                    break
                time.sleep(0.2)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
        return history


class Ductus(Tool):
    net = "default"
    model = "model"  # that it reads with

    def training(self, lines: Lines, valid: Lines, epochs: int | None) -> Command:
        write_list(self.folder / "train.tsv", lines)
        write_list(self.folder / "valid.tsv", valid)
        limit = ["--epochs", str(epochs)] if epochs else ["--no-lm"]
        return [
            self.programs / "ductus",
            "train",
            "train.tsv",
            "--valid=valid.tsv",
            "-o",
            "model",
            "--net",
            self.net,
            *limit,
        ]

    def validations(self) -> list[float]:
        return column(self.folder / "model.curves.csv", "valid_cer")

    def reading(self, lines: Lines, threads: int) -> Command:
        return [
            self.programs / "ductus",
            "read",
            *(image for image, _ in lines),
            "-m",
            self.model,
            f"--threads={threads}",
        ]


class Kraken(Tool):
    """Its default network and recipe."""

    def options(self, threads: int) -> list[str]:
        return ["-d", "cpu", f"--threads={threads}", "--precision", "bf16-mixed" if HAS_BF16 else "32-true"]

    def manifest(self, name: str, lines: Lines) -> str:
        (self.folder / name).mkdir(exist_ok=True)
        links = [self.folder / name / f"{number}{image.suffix}" for number, (image, _) in enumerate(lines)]
        for link, (image, text) in zip(links, lines, strict=True):
            link.unlink(missing_ok=True)
            link.symlink_to(image)
            link.with_suffix(".gt.txt").write_text(text)
        (self.folder / f"{name}.txt").write_text("".join(f"{link}\n" for link in links))
        return f"{name}.txt"

    def training(self, lines: Lines, valid: Lines, epochs: int | None) -> Command:
        data = ["-f", "path", "-t", self.manifest("train", lines), "-e", self.manifest("valid", valid)]
        limit = ["-q", "fixed", "-N", str(epochs)] if epochs else []
        return [self.programs / "ketos", *self.options(2), "train", *data, "-o", "model", *limit]

    def validations(self) -> list[float]:
        found = (re.search(r"_(\d+)-(-?[\d.]+)\.ckpt", path.name) for path in self.folder.glob("model/*.ckpt"))
        return [100 * (1 - accuracy) for _, accuracy in sorted((int(m[1]), float(m[2])) for m in found if m)]

    def reading(self, lines: Lines, threads: int) -> Command:
        files = [part for image, _ in lines for part in ("-i", str(image), f"{image.stem}.out")]
        model = next(self.folder.glob("model/*.safetensors"))
        return [
            self.programs / "kraken",
            *self.options(threads),
            *files,
            "ocr",
            "-s",
            "--num-line-workers=0",
            "-m",
            model,
        ]


class PyLaia(Tool):
    """Its default network and recipe, on images of one height."""

    HEIGHT = 128

    def table(self, lines: Lines, texts: bool) -> str:
        (self.folder / "images").mkdir(exist_ok=True)
        rows = []
        for path, text in lines:
            scaled = self.folder / "images" / f"{path.stem}.png"
            if not scaled.exists():
                image = Image.open(path).convert("L")
                image.resize((round(image.width * self.HEIGHT / image.height), self.HEIGHT)).save(
                    scaled, compress_level=1
                )
            rows.append(" ".join([path.stem, *(self.symbol(c) for c in text if texts)]) + "\n")
        name = f"{lines[0][0].stem}-{len(lines)}-{texts}.txt"
        (self.folder / name).write_text("".join(rows))
        return name

    @staticmethod
    def symbol(character: str) -> str:
        return "<space>" if character.isspace() else character

    def training(self, lines: Lines, valid: Lines, epochs: int | None) -> Command:
        symbols = ["<ctc>", *sorted({self.symbol(c) for _, text in lines + valid for c in text})]
        (self.folder / "syms.txt").write_text("".join(f"{name} {number}\n" for number, name in enumerate(symbols)))
        create = self.programs / "pylaia-htr-create-model"
        self.check(self.start([create, "syms.txt", f"--fixed_input_height={self.HEIGHT}"], 2))
        data = ["syms.txt", json.dumps(["images"]), self.table(lines, True), self.table(valid, True)]
        return [
            self.programs / "pylaia-htr-train-ctc",
            *data,
            f"--trainer.max_epochs={epochs or 1000}",
            "--data.num_workers=1",
        ]

    def validations(self) -> list[float]:
        return [100 * cer for cer in column(self.folder / "experiment/metrics.csv", "va_cer")]

    def reading(self, lines: Lines, threads: int) -> Command:
        # It pads a batch to its longest line, so it gets them in order of width.
        widths = {path: (image := Image.open(path)).width / image.height for path, _ in lines}
        data = ["syms.txt", self.table(sorted(lines, key=lambda line: widths[line[0]]), False)]
        return [self.programs / "pylaia-htr-decode-ctc", *data, '--img_dirs=["images"]', "--data.num_workers=0"]


def installed_peers(peers: Path, folder: Path) -> list[Tool]:
    kraken, pylaia = peers / "kraken/bin", peers / "pylaia/bin"
    tools: list[Tool] = [Kraken(kraken, folder / "kraken")] if (kraken / "ketos").exists() else []
    return tools + ([PyLaia(pylaia, folder / "pylaia")] if (pylaia / "pylaia-htr-train-ctc").exists() else [])
