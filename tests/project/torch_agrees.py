"""Builds each case in a folder from PyTorch's own layers, and compares outputs, losses and gradients with ours.

A batch is a list of lines, each [channels, height, width], in double precision.
"""

import math
import sys

import torch
from peer_cases import cases_in
from torch.nn import functional as F

HEAD_WEIGHT = 0.3
ACTIVATIONS = {
    "Relu": F.relu,
    "LeakyRelu": F.leaky_relu,
    "Tanh": torch.tanh,
    "Sigmoid": torch.sigmoid,
    "Gelu": lambda x: F.gelu(x, approximate="tanh"),
}
JOINS = {"Concat": torch.cat, "Sum": sum, "Mean": lambda xs: sum(xs) / len(xs), "Product": math.prod}


def rows(image):
    """As [(x, y), channels]."""
    return image.permute(2, 1, 0).flatten(0, 1)


def on_rows(function, image):
    return function(rows(image)).unflatten(0, (image.shape[2], image.shape[1])).permute(2, 1, 0)


def option(spec, kind, otherwise=(1, 1)):
    """As (height, width)."""
    return next((tuple(part["sizes"][::-1]) for part in spec.get("parts", []) if part["kind"] == kind), otherwise)


def padded_to_windows(x, window):
    return F.pad(x, (0, -x.shape[2] % window[1], 0, -x.shape[1] % window[0]))


def convolve(spec, x, p, groups):
    window, stride, dilation = (option(spec, kind) for kind in ("Window", "Stride", "Dilation"))
    padding = []
    for axis in (1, 0):
        span = (window[axis] - 1) * dilation[axis] + 1
        before = max(0, span - stride[axis]) // 2
        padding += [before, span - 1 - before]
    weights = p["W"].reshape(window[1], window[0], -1, p["W"].shape[1]).permute(3, 2, 1, 0)
    return F.conv2d(F.pad(x, padding), weights, p["b"][0] if "b" in p else None, stride, 0, dilation, groups)


def tile(x, window):
    blocks = padded_to_windows(x, window).unfold(1, window[0], window[0]).unfold(2, window[1], window[1])
    return blocks.permute(4, 3, 0, 1, 2).flatten(0, 2)


def recur(kind, cells, frames, p):
    both, gru = kind.startswith("B"), "gru" in kind.lower()
    module = (torch.nn.GRU if gru else torch.nn.LSTM)(frames.shape[1], cells, bidirectional=both).double()
    weights = {}
    for d, suffix in enumerate(["", "_reverse"][: 1 + both]):
        weights[f"weight_ih_l0{suffix}"], weights[f"weight_hh_l0{suffix}"] = p[f"W{d}"].T, p[f"R{d}"].T
        weights[f"bias_ih_l0{suffix}"] = p["b"][d]
        weights[f"bias_hh_l0{suffix}"] = F.pad(p["q"][d], (2 * cells, 0)) if gru else torch.zeros_like(p["b"][d])
    return torch.func.functional_call(module, weights, (frames,))[0]


def attend(heads, frames, p):
    q, k, v = F.linear(frames, p["W"].T, p["b"][0]).unflatten(1, (3, heads, -1)).permute(1, 2, 0, 3)
    half = q.shape[2] // 2
    angles = torch.outer(torch.arange(len(frames)).double(), 10000 ** (-torch.arange(half).double() / half))

    def rotated(x):
        turned = torch.complex(x[..., :half], x[..., half:]) * torch.exp(1j * angles)
        return torch.cat([turned.real, turned.imag], -1)

    mixed = F.scaled_dot_product_attention(rotated(q), rotated(k), v)
    return F.linear(mixed.transpose(0, 1).flatten(1), p["W_out"].T, p["b_out"][0])


def apply_layer(spec, x, p):
    kind, window = spec["kind"], option(spec, "Window")
    size = spec.get("sizes", [0])[0]
    if kind in ACTIVATIONS:
        return ACTIVATIONS[kind](x)
    if kind in ("Lstm", "Blstm", "Gru", "Bgru"):
        return on_rows(lambda frames: recur(kind, size, frames, p), x)
    layers = {
        "Attention": lambda: on_rows(lambda frames: attend(size, frames, p), x),
        "AveragePool": lambda: F.avg_pool2d(x, window, ceil_mode=True),
        "Classes": lambda: on_rows(lambda r: F.linear(r, p["W"].T, p["b"][0]), x),
        "CollapseHeight": lambda: x.sum(1, keepdim=True),
        "Conv": lambda: convolve(spec, x, p, 1),
        "DepthwiseConv": lambda: convolve(spec, x, p, len(x)),
        "LayerNorm": lambda: on_rows(lambda r: F.layer_norm(r, [len(x)], p["gamma"][0], p["beta"][0]), x),
        "MaxPool": lambda: F.max_pool2d(x, window, ceil_mode=True),
        "Splice": lambda: (
            F.pad(x, (size, size), "replicate").unfold(2, 2 * size + 1, 1).movedim(3, 0).flatten(0, 1)
        ),
        "StackHeight": lambda: x.transpose(0, 1).flatten(0, 1)[:, None],
        "Subsample": lambda: on_rows(lambda r: r @ p["W"], tile(x, window)),
        "Tile": lambda: tile(x, window),
        "Upsample": lambda: F.interpolate(x[None], scale_factor=window)[0],
    }
    return layers["Classes" if kind == "Dense" else kind]()


def join(kind, branches):
    joined = []
    for xs in zip(*branches, strict=True):
        height, width = (min(x.shape[axis] for x in xs) for axis in (1, 2))
        joined.append(JOINS[kind]([x[:, :height, :width] for x in xs]))
    return joined


class Network:
    def __init__(self, case, training):
        self.weights = {name: torch.tensor(w).double().requires_grad_() for name, w in case.weights.items()}
        self.training, self.layer, self.heads = training, -1, []
        self.output = self.run(case.description, [torch.tensor(case.image(line)).double() for line in case.lines])

    def chain(self, parts, batch):
        for part in parts:
            batch = self.run(part, batch)
        return batch

    def run(self, spec, batch):
        kind, parts = spec["kind"], spec.get("parts", [])
        if kind == "Chain":
            return self.chain(parts, batch)
        if kind == "Residual":
            batch = join("Sum", [batch, self.chain(parts, batch)])
        elif kind == "Parallel":
            batch = join(parts[0]["kind"], [self.run(part, batch) for part in parts[1:]])
        elif kind == "Head":
            self.heads.append((spec["loss"]["name"], self.chain(parts[1:], batch)))
        else:
            prefix = f"{self.layer + 1}."
            p = {name.removeprefix(prefix): w for name, w in self.weights.items() if name.startswith(prefix)}
            batch = self.batch_norm(batch, p) if kind == "BatchNorm" else [apply_layer(spec, x, p) for x in batch]
        self.layer += 1
        return batch

    def batch_norm(self, batch, p):
        mean, variance = (p[name][0].detach().clone() for name in ("mean", "variance"))
        pixels = torch.cat([rows(x) for x in batch])
        normal = F.batch_norm(pixels, mean, variance, p["gamma"][0], p["beta"][0], self.training)
        lines = normal.split([len(rows(x)) for x in batch])
        return [on_rows(lambda _, own=own: own, x) for x, own in zip(batch, lines, strict=True)]


def loss_of(name, logits, case, line):
    labels = torch.tensor(case.results[f"labels/{line}"][0]).long()
    if name == "CtcLoss":
        return F.ctc_loss(logits.log_softmax(1), labels, [len(logits)], [len(labels)], reduction="sum")
    if name == "FramewiseLoss":
        return F.cross_entropy(logits, labels, reduction="sum")
    targets = torch.tensor(case.results[f"targets/{line}"]).double()
    return F.binary_cross_entropy_with_logits(logits, targets, reduction="sum") / len(logits)


def error(ours, theirs):
    assert ours.size == theirs.numel()
    return float((torch.tensor(ours).flatten() - theirs.detach().flatten()).abs().max() / (1 + abs(ours).max()))


def compare(case):
    loss = case.description["loss"]
    normalise = F.logsigmoid if loss["normalisation"] == "sigmoid" else lambda x: x.log_softmax(1)
    read = Network(case, training=False).output
    outputs = max(error(case.results[f"log_p/{i}"], normalise(rows(read[i]))) for i in case.lines)
    trained = Network(case, training=True)
    main = [loss_of(loss["name"], rows(trained.output[i]), case, i) for i in case.lines]
    heads = [loss_of(name, rows(output[i]), case, i) for name, output in trained.heads for i in case.lines]
    ((sum(main) + HEAD_WEIGHT * sum(heads)) / len(main)).backward()
    losses = max(error(case.results[f"loss/{i}"], main[i]) for i in case.lines)
    learned = {name: w for name, w in trained.weights.items() if not name.endswith((".mean", ".variance"))}
    gradients = max(error(case.results[f"gradient/{name}"], w.grad) for name, w in learned.items())
    print(f"{case.name}: outputs differ by {outputs:.1e}, losses by {losses:.1e} and gradients by {gradients:.1e}")
    assert max(outputs, losses, gradients) < 2e-4


for one in cases_in(sys.argv[1]):
    if one.name != "scaled":  # PyTorch has neither our masks nor peepholes
        compare(one)
