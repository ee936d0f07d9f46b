"""Trains the models of the LIMSI system and reads with them. No step that is done is done again."""

import sys
from dataclasses import dataclass
from pathlib import Path

from commands import output_of

HYPHENS = ("--hyphenate=/usr/share/hyphen/hyph_en_GB.dic", "--hyphen=-", "--hyphen=--", "--hyphen==")
TOKENS = ("--tokenize", "--paragraphs", "--smoothing=witten-bell", *HYPHENS)
BLSTM = ("--batch-pixels=1200000", "--learning-rate=0.003", "--dropout=0.3", "--epochs=20")
TUNE_ON_EVERY = 3  # of the validation pages, since a few weights need few lines


@dataclass(frozen=True)
class Training:
    flags: tuple[str, ...]
    earlier: tuple[str, str] | None = None
    """A flag, and the model that it names."""


# Hooker's characters have eight frames on average, so many are too narrow for the paper's six states.
TRAININGS = {
    "gmm": Training(("--net=limsi2014-gmm", "--states=4", "--epochs=32")),
    "aligner": Training(("--net=relu-dnn", "--epochs=3"), ("--align-with", "gmm")),
    "sigmoid": Training(("--net=limsi2014-dnn", "--epochs=8"), ("--align-with", "aligner")),
    "dnn": Training(("--net=relu-dnn", "--epochs=20"), ("--align-with", "aligner")),
    "smbr": Training(("--smbr", "--epochs=8"), ("--from", "dnn")),
    "dnn-pixels": Training(("--net=relu-dnn-pixels", "--epochs=14"), ("--align-with", "dnn")),
    "smbr-pixels": Training(("--smbr", "--epochs=6"), ("--from", "dnn-pixels")),
    "tdnn": Training(("--net=tdnn", "--epochs=32"), ("--align-with", "dnn")),
    "smbr-tdnn": Training(("--smbr", "--epochs=6"), ("--from", "tdnn")),
    "blstm": Training(("--net=limsi2014", *BLSTM)),
    "blstm-pixels": Training(("--net=limsi2014-pixels", *BLSTM)),
}


@dataclass(frozen=True)
class System:
    """That of one seed. Each step takes one thread, so that the seeds can run side by side."""

    tool: Path
    data: Path
    folder: Path
    seed: int
    text: Path | None
    """For the unrestricted track, on which a trigram rescores the lattices of a bigram."""
    more_flags: tuple[str, ...] = ()
    """For each training."""

    def step(self, name: str, *arguments: str | Path) -> str:
        """The tool's output, which is kept under `name` once it has ended well."""
        kept = self.folder / f"{name}.out"
        if not kept.exists():
            print(f"seed {self.seed}: {name}", file=sys.stderr)
            kept.write_text(output_of(self.tool, *arguments, quiet=True), encoding="utf-8")
        return kept.read_text(encoding="utf-8")

    @property
    def track(self) -> str:
        return "unrestricted" if self.text else "restricted"

    def model(self, name: str) -> Path:
        training = TRAININGS[name]
        shared = (f"--seed={self.seed}", "--no-lm", "--resume", "--threads=1", *self.more_flags)
        flags: list[str | Path] = [*training.flags, *shared]
        if training.earlier:
            flag, earlier = training.earlier
            flags += [flag, self.model(earlier)]
        model = self.folder / f"{name}.safetensors"
        self.step(name, "train", self.data / "train", "--valid", self.data / "valid", *flags, "-o", model)
        return model

    def language_model(self, order: int) -> Path:
        arpa = self.folder / f"{self.track}-{order}.arpa"
        more = (self.text, "--min-count=2", "--hyphenate-above=100") if self.text else ()
        self.step(arpa.name, "lm", "build", self.data / "train", *more, *TOKENS, f"--order={order}", "-o", arpa)
        return arpa

    def graph(self) -> Path:
        graph = self.folder / f"{self.track}.fst"
        self.step(
            graph.name, "graph", self.language_model(2 if self.text else 4), "-m", self.model("gmm"), "-o", graph
        )
        return graph

    def tuned(self, name: str) -> Path:
        tuned = self.folder / f"{name}.{self.track}.safetensors"
        pages = sorted(self.data.glob("valid/*.xml"))[::TUNE_ON_EVERY]
        self.step(
            tuned.stem, "tune", *pages, "-m", self.model(name), "--graph", self.graph(), "--threads=1", "-o", tuned
        )
        return tuned

    def read(self, split: str, members: tuple[str, ...], *flags: str) -> dict[str, str]:
        """The texts, by each line's file and id."""
        models = [f"--model={self.tuned(member)}" for member in members]
        rescoring = [f"--rescore={self.language_model(3)}"] if self.text else []
        name = ".".join((*members, *(flag.split("=")[1] for flag in flags), self.track, split))
        rows = self.step(
            name, "read", self.data / split, *models, *flags, *rescoring, "--format=tsv", "--threads=1"
        )
        return {Path(row.split("\t")[0]).name: row.split("\t")[1] for row in rows.splitlines()}
