"""Reads the cases that tests/model/peer_cases_test.cpp leaves in a folder."""

import json
from pathlib import Path

from safetensors import safe_open
from safetensors.numpy import load_file


class Case:
    def __init__(self, model):
        self.name = model.stem
        self.onnx = str(model.with_suffix(".onnx"))
        self.weights = load_file(model)
        self.results = load_file(model.with_suffix(".results"))
        with safe_open(model, "numpy") as file:
            self.description = json.loads(file.metadata()["description"])
            self.height = json.loads(file.metadata()["sizes"])["height"]
        self.lines = range(sum(name.startswith("input/") for name in self.results))

    def image(self, line):
        """As [channels, height, width]."""
        pixels = self.results[f"input/{line}"]
        return pixels.reshape(-1, self.height, pixels.shape[1]).transpose(2, 1, 0).copy()


def cases_in(folder):
    cases = [Case(model) for model in sorted(Path(folder).glob("*.safetensors"))]
    assert cases and all(case.lines for case in cases), "the folder has no cases"
    return cases
