"""Other projects' decoders, on the posteriors, language model and weights that Ductus gets."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import TypeAlias

import kaldi_decoder
import kaldifst
from flashlight.lib.text.decoder import CriterionType, LexiconFreeDecoder, LexiconFreeDecoderOptions
from flashlight.lib.text.decoder.kenlm import KenLM
from flashlight.lib.text.dictionary import Dictionary
from numpy import float32
from numpy.typing import NDArray
from pyctcdecode import build_ctcdecoder

Scores: TypeAlias = NDArray[float32]
Search = Callable[[Scores], str]
"""From one line's scores, [frames, classes] with the blank first, to its text."""


@dataclass(frozen=True)
class Task:
    alphabet: str
    file: Path
    """The ARPA file or the graph."""
    optical_scale: float
    insertion_penalty: float

    def spell(self, classes: list[int]) -> str:
        return "".join(self.alphabet[label - 1] for label, _ in groupby(classes) if label > 0)


def flashlight(task: Task) -> Callable[[float, int], Search]:
    """It has no score for each character, so the task must have no insertion penalty."""
    names = ["<blank>", *("<space>" if c == " " else c for c in task.alphabet)]
    model = KenLM(str(task.file), Dictionary(names))

    def with_beam(beam: float, width: int) -> Search:
        weight = math.log(10) / task.optical_scale
        options = LexiconFreeDecoderOptions(width, max(4, int(beam)), beam, weight, 0, True, CriterionType.CTC)
        decoder = LexiconFreeDecoder(options, model, 0, 0, [])
        return lambda scores: task.spell(decoder.decode(scores.ctypes.data, *scores.shape)[0].tokens)

    return with_beam


def pyctcdecode(task: Task) -> Callable[[float, int], Search]:
    """It takes only models of words."""
    weights = {"alpha": 1 / task.optical_scale, "beta": -task.insertion_penalty / task.optical_scale}
    decoder = build_ctcdecoder(["", *task.alphabet], str(task.file), **weights)

    def with_beam(beam: float, width: int) -> Search:
        return lambda scores: str(decoder.decode(scores, width, beam_prune_logp=-beam, token_min_logp=-beam / 2))

    return with_beam


def kaldi(task: Task) -> Callable[[float, int], Search]:
    """It has no weights, so the penalty goes into the graph and the optical scale into the scores."""
    graph = kaldifst.StdVectorFst.read(str(task.file))
    for state in kaldifst.StateIterator(graph):
        arcs = [(a.ilabel, a.olabel, a.weight.value, a.nextstate) for a in kaldifst.ArcIterator(graph, state)]
        graph.delete_arcs(state, len(arcs))
        for label, token, cost, target in arcs:
            graph.add_arc(state, kaldifst.StdArc(label, token, cost + task.insertion_penalty * (token > 0), target))
    fixed = kaldifst.StdConstFst(graph)

    def with_beam(beam: float, width: int) -> Search:
        options = kaldi_decoder.FasterDecoderOptions(beam=beam * task.optical_scale, max_active=width, min_active=0)
        decoder = kaldi_decoder.FasterDecoder(fixed, options)

        def search(scores: Scores) -> str:
            decoder.decode(kaldi_decoder.DecodableCtc(scores * task.optical_scale))
            _, labels, _, _ = kaldifst.get_linear_symbol_sequence(decoder.get_best_path()[1])
            return task.spell([label - 1 for label in labels])

        return search

    return with_beam
