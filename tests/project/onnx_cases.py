"""Runs the ONNX form of each case in a folder in ONNX Runtime, and compares its output with ours."""

import sys

import onnx
import onnxruntime
from peer_cases import cases_in

for case in cases_in(sys.argv[1]):
    onnx.checker.check_model(case.onnx, full_check=True)
    session = onnxruntime.InferenceSession(case.onnx, providers=["CPUExecutionProvider"])
    for line in case.lines:
        image, wanted = case.image(line), case.results[f"log_p/{line}"]
        takes_images = len(session.get_inputs()[0].shape) == 4
        (got,) = session.run(["log_p"], {"input": image[None] if takes_images else image.transpose(2, 1, 0)})
        got = got[0].transpose(2, 1, 0).reshape(-1, got.shape[1]) if got.ndim == 4 else got[:, 0]
        assert got.shape == wanted.shape, case.name
        error = abs(got - wanted).max()
        print(f"{case.name}, line {line}: they differ by {error:.1e}")
        assert error < 1e-4
