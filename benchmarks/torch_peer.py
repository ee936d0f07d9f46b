"""torch_peer.py FILE SETTING: the lines a second at which PyTorch trains what training.cpp exports.

PyTorch gets every advantage that leaves the arithmetic alone: lines sorted by width so that there is
next to no padding, batches made in advance, no distortion, no weight averaging, and fused AdamW, which is
less work than Muon. Its LSTM has no peepholes, so it is spared those too. The setting is JSON, with the fields
of `Setting`.
"""

import json
import math
import re
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import torch
from safetensors import safe_open
from torch import Tensor, nn


@dataclass(frozen=True)
class Setting:
    threads: int = 2
    channels_last: bool = True
    batch: int = 8
    bf16: bool = False
    compiled: bool = False  # the layers before the first LSTM, since torch.compile takes no LSTM


class StackHeight(nn.Module):
    def forward(self, x: Tensor) -> Tensor:
        return x.permute(3, 0, 2, 1).flatten(2)


class FrameNorm(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.norm = nn.BatchNorm1d(channels)

    def forward(self, x: Tensor) -> Tensor:
        output: Tensor = self.norm(x.flatten(0, 1)).view_as(x)
        return output


class Blstm(nn.Module):
    def __init__(self, inputs: int, cells: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(inputs, cells, bidirectional=True)

    def forward(self, x: Tensor) -> Tensor:
        output: Tensor = self.lstm(x)[0]
        return output


def build(metadata: dict[str, str], height: int, channels: int) -> nn.Sequential:
    """Follows Ductus's name of the type, so that the two networks cannot drift apart. A sequence has height 0."""
    layers: list[nn.Module] = []
    classes = int(metadata["classes"])

    def dropout(rule: str) -> list[nn.Module]:
        rate = float(metadata.get(f"dropout/{rule}", 0))
        return [nn.Dropout(rate)] if rate > 0 else []

    for place, layer in enumerate(metadata["network"].removeprefix("Chain<").removesuffix(">").split(", ")):
        match layer.split("<")[0], [int(number) for number in re.findall(r"\d+", layer)]:
            case "Conv", [features, wide, high, step_x, step_y]:
                padding = ((high - step_y) // 2, (wide - step_x) // 2)
                bias = "NoBias" not in layer
                layers.append(nn.Conv2d(channels, features, (high, wide), (step_y, step_x), padding, bias=bias))
                channels, height = features, math.ceil(height / step_y)
            case "MaxPool", [wide, high]:
                layers.append(nn.MaxPool2d((high, wide), ceil_mode=True))
                height = math.ceil(height / high)
            case "BatchNorm", []:
                layers.append(FrameNorm(channels) if height == 0 else nn.BatchNorm2d(channels))
            case "Dense", [units]:
                layers.append(nn.Linear(channels, units))
                channels = units
            case "Relu", []:
                layers.append(nn.ReLU(inplace=height > 0))
            case "Tanh", []:
                layers.append(nn.Tanh())
            case "StackHeight", []:
                layers.append(StackHeight())
                channels, height = channels * height, 0
            case "Blstm", [cells]:
                layers += [*dropout(f"{place}.Before"), Blstm(channels, cells), *dropout(f"{place}.After")]
                channels = 2 * cells
            case "Classes", []:
                layers.append(nn.Linear(channels, classes))
            case _:
                raise ValueError(f"no PyTorch layer is known for {layer}")
    return nn.Sequential(*layers)


def lines_per_second(exported: Path, setting: Setting) -> float:
    torch.set_num_threads(setting.threads)
    torch.set_flush_denormal(True)
    layout = torch.channels_last if setting.channels_last else torch.contiguous_format
    with safe_open(exported, "pt") as file:
        metadata = file.metadata()
        count = len(file.keys()) // 2
        lines = [(file.get_tensor(f"x/{i}"), file.get_tensor(f"labels/{i}")[0].long()) for i in range(count)]
    images = "Conv" in metadata["network"]
    lines.sort(key=lambda line: len(line[0]))
    batches = []
    for first in range(0, count, setting.batch):
        inks, labels = zip(*lines[first : first + setting.batch], strict=True)
        x = nn.utils.rnn.pad_sequence(list(inks))
        if images:
            x = x.permute(1, 2, 0).unsqueeze(1).contiguous(memory_format=layout)
        batches.append((x, torch.cat(labels), [len(text) for text in labels]))

    size = lines[0][0].shape[1]
    model = build(metadata, size, 1) if images else build(metadata, 0, size)
    for parameter in model.parameters():
        if parameter.dim() == 4:
            parameter.data = parameter.data.contiguous(memory_format=layout)
    if setting.compiled:
        first = next(place for place, layer in enumerate(model) if isinstance(layer, Blstm))
        lower = model[:first]
        lower.compile(dynamic=True)
        model = nn.Sequential(lower, *model[first:])
    optimizer = torch.optim.AdamW(model.parameters(), lr=3e-4, fused=True)
    criterion = nn.CTCLoss(reduction="sum", zero_infinity=True)

    def epoch() -> float:
        start = time.perf_counter()
        for x, targets, lengths in batches:
            with torch.autocast("cpu", torch.bfloat16, enabled=setting.bf16):
                logits = model(x)
            scores = logits.float().log_softmax(2)
            optimizer.zero_grad()
            (criterion(scores, targets, [len(scores)] * len(lengths), lengths) / len(lengths)).backward()
            nn.utils.clip_grad_norm_(model.parameters(), 5)
            optimizer.step()
        return time.perf_counter() - start

    epoch()  # oneDNN builds its kernels for each new width
    return count / epoch()


if __name__ == "__main__":
    print(lines_per_second(Path(sys.argv[1]), Setting(**json.loads(sys.argv[2]))))
