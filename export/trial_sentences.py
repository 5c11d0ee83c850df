"""Sentences of a vocabulary as the encoder might hear them, made from its own word models. That needs no synthesiser,
and gives the same on every machine."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from edgekws.acoustic.encoder import EncoderModel
from edgekws.decoder import tables
from edgekws.decoder.dtw import unit_rows
from edgekws.decoder.graph import Arc, Graph, Role
from edgekws.decoder.search import Search
from edgekws.decoder.word_model import WordModel

SENTENCES, SCRAPS = 60, 200
SOUND_FRAMES, PAUSE_FRAMES = 3, 45
# From a clear voice to one in loud noise: how much of each frame is other sound, and how sure the encoder is.
BLURS, CONFIDENCES = (0.7, 1.4), (1.1, 0.8)
QUIET, LOUD = -5, 10  # levels, in doublings of power


def _paths(graph: Graph, rng: np.random.Generator) -> list[list[Arc]]:
    """Each turn is the one least taken so far, so that few sentences cover much of a grammar."""
    exits, taken, paths = defaultdict[int, list[Arc]](list), defaultdict[Arc | int, float](rng.random), []
    for arc in graph.arcs:
        if arc.role == Role.WORD:
            exits[arc.source].append(arc)
    for _ in range(SENTENCES):
        path, node = list[Arc](), 0
        while exits[node]:
            choices: list[Arc | int] = [*exits[node], *([node] if node in graph.endings else [])]  # a node: stop there
            taken[choice := min(choices, key=taken.__getitem__)] += 1
            if not isinstance(choice, Arc):
                break
            path.append(choice)
            node = choice.target
        paths.append(path)
    return paths


def _inner(states: np.ndarray, margin: int) -> np.ndarray:
    return states[margin : len(states) - margin] if len(states) > 3 * margin else states


def _rows(vectors: np.ndarray, confidence: float, level: float) -> np.ndarray:
    embeddings = unit_rows(vectors) * confidence * tables.EMBEDDING_ONE
    return tables.short(np.column_stack([embeddings, np.full(len(vectors), level * tables.ONE)]), 1)


def other_talk(search: Search, model: EncoderModel) -> np.ndarray:
    """The frames of speech that never pauses. Its scraps of words keep a search about as busy as real talk does."""
    rng, states = np.random.default_rng(0), np.concatenate([chain.states for chain in search.chains])
    scraps = (rng.integers(len(states), size=(SCRAPS, 1)) + np.arange(2 * SOUND_FRAMES)).ravel() % len(states)
    others = model.units[rng.integers(len(model.units), size=len(scraps))]
    return _rows(states[scraps] + BLURS[0] * others, 1.0, LOUD)


def trial_sentences(graph: Graph, words: Mapping[str, WordModel], model: EncoderModel) -> list[np.ndarray]:
    """The frames of each, with a pause on either side."""
    rng, sentences, units, delay = np.random.default_rng(0), [], model.units, model.delay_frames
    for path, hardness in zip(_paths(graph, rng), np.linspace(0, 1, SENTENCES), strict=True):
        blur, confidence = (np.interp(hardness, [0, 1], ends) for ends in (BLURS, CONFIDENCES))
        margin = model.search.margin_frames
        spoken = np.concatenate([_inner(words[arc.word].chains[0].states, margin) for arc in path])
        vectors = np.concatenate([pause := np.tile(units[0], (PAUSE_FRAMES, 1)), spoken, pause])
        others = units[rng.integers(len(units), size=len(vectors) // SOUND_FRAMES + 1)].repeat(SOUND_FRAMES, axis=0)
        rows = _rows(vectors + blur * others[: len(vectors)], float(confidence), QUIET)
        rows[PAUSE_FRAMES - delay : -PAUSE_FRAMES - delay, -1] = LOUD * tables.ONE
        sentences.append(rows)
    return sentences
