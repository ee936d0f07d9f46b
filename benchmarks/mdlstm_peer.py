"""An MDLSTM layer in PyTorch, one anti-diagonal at a time, with all four directions and all lines in each call."""

import time
from pathlib import Path

import torch
from safetensors import safe_open
from torch import Tensor
from torch.nn.functional import pad

FLIPS: list[list[int]] = [[], [1], [2], [1, 2]]
NAMES = ("x", "dx", "y", "dy")


def skew(image: Tensor) -> Tensor:
    """[..., height, width, channels] with row j moved j places to the right, so that columns are diagonals."""
    height, width = image.shape[-3:-1]
    moved = pad(image, (0, 0, 0, height)).flatten(-3, -2)[..., : height * (width + height - 1), :]
    return moved.unflatten(-2, (height, width + height - 1))


def unskew(image: Tensor) -> Tensor:
    height, diagonals = image.shape[-3:-1]
    flat = pad(image.flatten(-3, -2), (0, 0, 0, height))
    return flat.unflatten(-2, (height, diagonals + 1))[..., : diagonals - height + 1, :]


def mdlstm(x: Tensor, weights: Tensor, bias: Tensor) -> Tensor:
    """x is [lines, width, height, inputs], weights [4, 2 cells + inputs, 5 cells] and bias [4, 5 cells]."""
    lines, _, height, _ = x.shape
    cells = bias.shape[1] // 5
    # With the sigmoid gates side by side, one call serves the four.
    order = torch.arange(5 * cells).view(5, cells)[[0, 1, 2, 4, 3]].flatten()
    weights = torch.cat([weights, bias[:, None]], 1)[..., order]
    # The bias comes in as an input of 1. The skew's padding then has no input at all, and its state stays zero.
    turned = torch.stack([pad(x, (0, 1), value=1.0).flip(axes).transpose(1, 2) for axes in FLIPS])
    diagonals = skew(turned).movedim(3, 0).contiguous()
    h = c = x.new_zeros(4, lines, height, cells)
    outputs = []
    for inputs in diagonals.unbind():
        z = torch.cat([pad(h, (0, 0, 1, -1)), h, inputs], -1)
        gates, candidate = torch.bmm(z.flatten(1, 2), weights).view(4, lines, height, -1).split(4 * cells, -1)
        i, f_x, f_y, o = gates.contiguous().sigmoid().chunk(4, -1)
        c = torch.addcmul(torch.addcmul(i * candidate.contiguous().tanh(), f_x, c), f_y, pad(c, (0, 0, 1, -1)))
        h = o * c.tanh()
        outputs.append(h)
    y = unskew(torch.stack(outputs, 3)).transpose(2, 3)
    return torch.cat([part.flip(axes) for part, axes in zip(y.unbind(), FLIPS, strict=True)], -1)


def lines_per_second(exported: Path, threads: int) -> float:
    """Times the layer that benchmarks/mdlstm.cpp wrote, after checking that the results are the same."""
    torch.set_num_threads(threads)
    torch.set_flush_denormal(True)
    with safe_open(str(exported), "pt") as file:
        lines = int(file.metadata()["lines"])
        get = file.get_tensor
        weights = torch.stack([get(f"0.W{d}") for d in range(4)]).requires_grad_()
        wanted_dw = torch.stack([get(f"d0.W{d}") for d in range(4)])
        bias = get("0.b").requires_grad_()
        cells = bias.shape[1] // 5
        height = get("y").shape[1] // (4 * cells)
        x, dx, y, dy = (get(name).unflatten(1, (height, -1)).unflatten(0, (lines, -1)) for name in NAMES)
    x.requires_grad_()

    def step() -> list[Tensor]:
        output = mdlstm(x, weights, bias)
        return [output, *torch.autograd.grad(output, [x, weights, bias], dy)]

    for got, wanted in zip(step()[:3], [y, dx, wanted_dw], strict=True):
        if (got - wanted).abs().max() > 2e-3 * wanted.abs().max():
            raise RuntimeError("PyTorch and Ductus disagree on the MDLSTM layer")
    start = time.perf_counter()
    for _ in range(2):
        step()
    return 2 * lines / (time.perf_counter() - start)
