"""ort_peer.py FILE.onnx SETTING: the lines a second at which ONNX Runtime reads the file's examples.

The lines are sorted by width and batched in advance. The setting is JSON, with the fields of `Setting`.
"""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime
from onnxruntime import quantization
from safetensors.numpy import load_file


@dataclass(frozen=True)
class Setting:
    callers: int = 1  # threads that each run their own batches; one caller gets two threads inside a run
    batch: int = 1
    int8: str = ""  # "products" for MatMul and LSTM, and "all" with the convolutions too


class Calibration(quantization.CalibrationDataReader):
    def __init__(self, batches: list[Any]) -> None:
        self.feeds = ({"input": batch} for batch in batches)

    def get_next(self) -> dict[str, Any] | None:
        return next(self.feeds, None)


def batches_of(model: Path, size: int) -> tuple[int, list[Any]]:
    lines = [x for name, x in load_file(f"{model}.examples").items() if name.startswith("input/")]
    images = len(onnxruntime.InferenceSession(model).get_inputs()[0].shape) == 4
    lines = sorted((x.T if images else x for x in lines), key=len)
    batches = []
    for first in range(0, len(lines), size):
        some = lines[first : first + size]
        x = np.stack([np.pad(line, ((0, len(some[-1]) - len(line)), (0, 0))) for line in some], 1)
        batches.append(np.ascontiguousarray(x.transpose(1, 2, 0)[:, None] if images else x))
    return len(lines), batches


def quantised(model: Path, int8: str, batches: list[Any]) -> Path:
    if not int8:
        return model
    result = model.with_suffix(f".{int8}.onnx")
    quantization.quant_pre_process(model, result, skip_symbolic_shape=True)
    if int8 == "all":
        calibration = Calibration(batches[:: max(1, len(batches) // 4)])
        kinds = ["Conv", "Relu", "MaxPool"]
        quantization.quantize_static(
            result, result, calibration, op_types_to_quantize=kinds, activation_type=quantization.QuantType.QUInt8
        )
    quantization.quantize_dynamic(result, result, op_types_to_quantize=["MatMul", "LSTM"])
    return result


def lines_per_second(model: Path, setting: Setting) -> float:
    count, batches = batches_of(model, setting.batch)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 2 // setting.callers
    options.add_session_config_entry("session.set_denormal_as_zero", "1")
    session = onnxruntime.InferenceSession(quantised(model, setting.int8, batches), options)
    with ThreadPoolExecutor(setting.callers) as pool:

        def read_all() -> float:
            start = time.perf_counter()
            list(pool.map(lambda batch: session.run(None, {"input": batch}), reversed(batches)))
            return time.perf_counter() - start

        read_all()
        return count / read_all()


if __name__ == "__main__":
    print(lines_per_second(Path(sys.argv[1]), Setting(**json.loads(sys.argv[2]))))
