"""The files that let a vocabulary run without edgekws. The READMEs in device/example describe them."""

import json
from importlib import resources
from typing import Any

import numpy as np

from edgekws.acoustic.encoder import EncoderModel
from edgekws.audio.conversion import RATE
from edgekws.base.errors import InputError
from edgekws.decoder import tables
from edgekws.decoder.search import Rules, Search
from edgekws.features import log_mel
from edgekws.recognition.compiler import compile_search
from edgekws.vocabulary.snapshot import Snapshot

from .c_source import vocabulary_source
from .memory import fitted_search_table

COMMANDS_FORMAT = 1
DECIMALS = 4  # of unit vectors; finer than the 8 bits that the core keeps


def vocabulary_files(snapshot: Snapshot, kind: str, threshold: float, memory: int | None = None) -> dict[str, bytes]:
    """`kind` is c, onnx or tflite. `memory` is the most that the core may work in, in bytes."""
    if limited := snapshot.settings.speakers:
        raise InputError(
            f"only some speakers may say {', '.join(map(repr, limited))}, but an export cannot tell speakers apart; "
            "take that limit out of the settings to export for anyone"
        )
    model, (search, rules) = snapshot.model, compile_search(snapshot, threshold)
    if kind == "c":
        if not hasattr(model, "core_tables"):
            raise InputError(f"{model.bundle.folder}: this kind of model runs only in Python, and cannot be exported")
        encoder_table, states_table = model.core_tables(search.chains)
        files = _shipped("example/whole")
    else:
        if not isinstance(model, EncoderModel):
            raise InputError(f"{model.bundle.folder}: this kind of model has no network to export as {kind}")
        encoder_table, states_table, network = b"", model.states_table(search.chains), f"encoder.{kind}"
        commands = json.dumps(_description(model, network) | _commands(snapshot, search, rules), ensure_ascii=False)
        files = _shipped("example/search") | {network: model.bundle.read(network), "commands.json": commands.encode()}
    search_table = fitted_search_table(search, rules, (encoder_table, states_table), memory)
    files |= vocabulary_source(search, encoder_table, states_table, search_table)
    return files | _shipped("example/common") | {f"core/{name}": text for name, text in _shipped("core").items()}


def _shipped(folder: str) -> dict[str, bytes]:
    files = resources.files("edgekws.device").joinpath(folder).iterdir()
    return {file.name: file.read_bytes() for file in sorted(files, key=str) if file.is_file()}


def _vectors(rows: np.ndarray) -> list[list[float]]:
    return rows.astype(float).round(DECIMALS).tolist()


def _description(model: EncoderModel, network: str) -> dict[str, Any]:
    return {
        "format": COMMANDS_FORMAT,
        "network": network,
        "front_end": {
            "rate": RATE,
            "window": log_mel.WINDOW,
            "hop": log_mel.HOP,
            "mel_corners_hz": log_mel.mel_corners().tolist(),
            "power_floor": log_mel.POWER_FLOOR,
            "log_centre": log_mel.LOG_CENTRE,
            "log_spread": log_mel.LOG_SPREAD,
        },
        "delay_frames": model.delay_frames,
        "tail_frames": model.delay_frames + tables.CONTEXT_FRAMES,
        "background": _vectors(model.units),
    }


def _commands(snapshot: Snapshot, search: Search, rules: Rules) -> dict[str, Any]:
    """Only the grammar itself: a reader of this file would take rivals for commands."""
    graph = snapshot.settings.graph(list(snapshot.words))
    arcs, nodes = graph.arcs, {name: list[int]() for name in search.commands}
    for node, name in graph.endings.items():
        nodes[name].append(node)
    words = dict.fromkeys(arc.word for arc in arcs)
    return {
        "words": {word: [_vectors(chain.states) for chain in snapshot.words[word].chains] for word in words},
        "arcs": [{"from": a.source, "to": a.target, "word": a.word, "slot": a.slot, "value": a.value} for a in arcs],
        "commands": [{"name": name, "nodes": nodes[name], "threshold": rules.thresholds[name]} for name in nodes],
        "wake_word": search.wake_word,
        "wake_seconds": rules.wake_seconds,
    }
