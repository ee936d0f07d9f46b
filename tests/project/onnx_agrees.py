"""Checks a file from `ductus export --examples` against ONNX's rules, and runs its examples in ONNX Runtime."""

import sys

import onnx
import onnxruntime
from safetensors.numpy import load_file

path = sys.argv[1]
onnx.checker.check_model(path, full_check=True)
session = onnxruntime.InferenceSession(path, providers=["CPUExecutionProvider"])
examples = load_file(path + ".examples")
assert len(examples) == 2 * int(sys.argv[2]), "a line has no example"
for line in range(len(examples) // 2):
    x, wanted = examples[f"input/{line}"], examples[f"log_p/{line}"]
    (got,) = session.run(
        ["log_p"], {"input": x[None, None] if len(session.get_inputs()[0].shape) == 4 else x[:, None]}
    )
    assert got[:, 0].shape == wanted.shape
    error, spread = abs(got[:, 0] - wanted).max(), (wanted.max(0) - wanted.min(0)).max()
    print(f"line {line}: they differ by {error:.1e}, and the frames by {spread:.1e}")
    assert error < min(1e-4, spread / 100)
