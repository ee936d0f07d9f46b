"""Trains the network that training.cpp exports, on the same lines, in PyTorch.

PyTorch gets every advantage that leaves the arithmetic alone: lines sorted by width so that there is
next to no padding, batches made in advance, no distortion, no weight averaging, and fused AdamW, which is
less work than Muon.
"""

import math
import re
import time
from dataclasses import dataclass
from pathlib import Path

import torch
from safetensors import safe_open
from torch import Tensor, nn

DROPOUT = 0.2


@dataclass(frozen=True)
class Setting:
    threads: int
    channels_last: bool
    batch: int = 8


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


def build(network: str, height: int, classes: int) -> nn.Sequential:
    """Follows Ductus's name of the type, so that the two networks cannot drift apart."""
    layers: list[nn.Module] = []
    channels = 1
    for layer in network.removeprefix("Chain<").removesuffix(">").split(", "):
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
            case "StackHeight", []:
                layers.append(StackHeight())
                channels, height = channels * height, 0
            case "Blstm", [cells]:
                layers += [nn.Dropout(DROPOUT)] * layer.count("Before")
                layers.append(Blstm(channels, cells))
                layers += [nn.Dropout(DROPOUT)] * layer.count("After")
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
        lines = [
            (file.get_tensor(f"ink/{i}") / 255, file.get_tensor(f"labels/{i}")[0].long()) for i in range(count)
        ]
    lines.sort(key=lambda line: len(line[0]))
    batches = []
    for first in range(0, count, setting.batch):
        inks, labels = zip(*lines[first : first + setting.batch], strict=True)
        images = nn.utils.rnn.pad_sequence(list(inks), batch_first=True).transpose(1, 2).unsqueeze(1)
        batches.append((images.contiguous(memory_format=layout), torch.cat(labels), [len(text) for text in labels]))

    model = build(metadata["network"], lines[0][0].shape[1], int(metadata["classes"]))
    for parameter in model.parameters():
        if parameter.dim() == 4:
            parameter.data = parameter.data.contiguous(memory_format=layout)
    optimizer = torch.optim.AdamW(model.parameters(), lr=3e-4, fused=True)
    criterion = nn.CTCLoss(reduction="sum", zero_infinity=True)

    def epoch() -> float:
        start = time.perf_counter()
        for images, targets, lengths in batches:
            scores = model(images).log_softmax(2)
            optimizer.zero_grad()
            (criterion(scores, targets, [len(scores)] * len(lengths), lengths) / len(lengths)).backward()
            nn.utils.clip_grad_norm_(model.parameters(), 5)
            optimizer.step()
        return time.perf_counter() - start

    epoch()  # oneDNN builds its kernels for each new width
    return count / epoch()
