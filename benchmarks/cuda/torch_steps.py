"""A training step in PyTorch on the GPU, of the network and the batch that a case of layers.cu names in its label.

PyTorch has cuDNN with its search for the fastest convolutions, a batch that is already on the device, no weight
averaging, and fused AdamW, which is less work than Muon. The best of its number types and layouts counts.
"""

import itertools
import re
import time

import torch
from mdlstm_peer import mdlstm
from torch import Tensor, nn
from torch_peer import build


class Pham(nn.Module):
    """Tiles of 2 by 2, and three MDLSTM layers with a subsampling convolution between each two."""

    def __init__(self, network: str, classes: int) -> None:
        super().__init__()
        cells = [int(size) for size in re.findall(r"Mdlstm<(\d+)", network)]
        features = [int(size) for size in re.findall(r"Subsample<(\d+)", network)]
        sizes = zip(cells, [4, *features], strict=True)
        self.weights = nn.ParameterList(0.1 * torch.randn(4, 2 * n + inputs, 5 * n) for n, inputs in sizes)
        self.biases = nn.ParameterList(torch.zeros(4, 5 * n) for n in cells)
        self.subsample = nn.ModuleList(
            nn.Conv2d(4 * n, outputs, (2, 4), (2, 4), bias=False)
            for n, outputs in zip(cells, features, strict=False)
        )
        self.classes = nn.Linear(4 * cells[-1], classes)

    def forward(self, image: Tensor) -> Tensor:
        x = nn.functional.pixel_unshuffle(image, 2).permute(0, 3, 2, 1)
        for weights, bias, subsample in zip(self.weights, self.biases, self.subsample, strict=False):
            y = mdlstm(x, weights, bias).permute(0, 3, 1, 2)
            x = subsample(nn.functional.pad(y, (0, -y.shape[3] % 4, 0, -y.shape[2] % 2))).tanh().permute(0, 2, 3, 1)
        scores: Tensor = self.classes(mdlstm(x, self.weights[-1], self.biases[-1]))
        return scores.sum(2).transpose(0, 1)


def milliseconds(case: dict[str, str], numbers: torch.dtype, layout: torch.memory_format) -> float:
    lines, width, height, channels, classes, characters = (
        int(case[name]) for name in ("lines", "width", "height", "channels", "classes", "characters")
    )
    if height == 1:
        model: nn.Module = build(case, 0, channels)
        x = torch.rand(width, lines, channels, device="cuda")
    else:
        model = Pham(case["network"], classes) if "Mdlstm" in case["network"] else build(case, height, channels)
        x = torch.rand(lines, channels, height, width, device="cuda").contiguous(memory_format=layout)
    model = model.cuda()
    for parameter in model.parameters():
        if parameter.dim() == 4:
            parameter.data = parameter.data.contiguous(memory_format=layout)
    targets = torch.randint(1, classes, (lines, characters), device="cuda")
    optimizer = torch.optim.AdamW(model.parameters(), lr=1e-4, fused=True)

    def step() -> None:
        with torch.autocast("cuda", numbers, enabled=numbers != torch.float32):
            scores = model(x).float().log_softmax(2)
        optimizer.zero_grad()
        nn.functional.ctc_loss(scores, targets, [len(scores)] * lines, [characters] * lines).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 5)
        optimizer.step()

    def seconds_a_step(least_seconds: float) -> float:
        torch.cuda.synchronize()
        start = time.perf_counter()
        steps = 0
        while steps == 0 or time.perf_counter() - start < least_seconds:
            step()
            steps += 1
        torch.cuda.synchronize()
        return (time.perf_counter() - start) / steps

    seconds_a_step(0)
    return 1000 * min(seconds_a_step(0.1) for _ in range(2))


def best_milliseconds(label: str) -> float:
    torch.backends.cudnn.benchmark = True
    torch.set_float32_matmul_precision("high")
    case = dict(field.split("=") for field in label.split(";"))
    layouts = [torch.channels_last] + [torch.contiguous_format] * ("Conv" in case["network"])
    settings = itertools.product([torch.bfloat16, torch.float16, torch.float32], layouts)
    return min(milliseconds(case, numbers, layout) for numbers, layout in settings)
