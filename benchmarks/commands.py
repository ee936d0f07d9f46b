"""Runs the programs that the benchmarks measure."""

import os
import subprocess
from pathlib import Path


def output_of(
    *command: str | Path,
    folder: str | None = None,
    environment: dict[str, str] | None = None,
    quiet: bool = False,
    may_skip: bool = False,
) -> str:
    """With `quiet`, its standard error shows only if it fails. With `may_skip`, the status 1 of a command that has
    skipped some input is no failure, if it has printed a result."""
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | (environment or {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE if quiet else None,
        encoding="utf-8",
    )
    skipped = may_skip and done.returncode == 1 and done.stdout != ""
    if done.returncode != 0 and not skipped:
        raise SystemExit(f"{done.stderr or ''}{command[0]} ended with status {done.returncode}")
    return done.stdout
