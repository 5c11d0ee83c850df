"""The files that let a vocabulary run without edgekws. The READMEs in device/example describe them."""

import json
from collections.abc import Iterable
from importlib import resources
from typing import Any

import numpy as np

from edgekws.acoustic.encoder import EncoderModel
from edgekws.audio.conversion import RATE
from edgekws.decoder import tables
from edgekws.decoder.graph import Arc
from edgekws.decoder.search import Rules, Search
from edgekws.features import log_mel
from edgekws.vocabulary.snapshot import Snapshot

from .c_source import vocabulary_source
from .firmware import Firmware

COMMANDS_FORMAT = 1
ARDUINO_PLACES = {"EdgeKws.h": "src/EdgeKws.h", "Listen.ino": "examples/Listen/Listen.ino"}
DECIMALS = 4  # of unit vectors; finer than the 8 bits that the core keeps


def vocabulary_files(snapshot: Snapshot, kind: str, firmware: Firmware) -> dict[str, bytes]:
    """`kind` is c, arduino, onnx or tflite."""
    library = vocabulary_source(firmware) | {f"core/{name}": text for name, text in _shipped("core").items()}
    if kind == "arduino":
        own = {ARDUINO_PLACES.get(name, name): text for name, text in _shipped("example/arduino").items()}
        return own | {f"src/{name}": text for name, text in library.items()}
    files = library | _shipped("example/common")
    if kind == "c":
        return files | _shipped("example/whole")
    model, network = snapshot.model, f"encoder.{kind}"
    assert isinstance(model, EncoderModel)
    described = _description(model, network) | _commands(snapshot, firmware.search, firmware.rules)
    commands = json.dumps(described, ensure_ascii=False).encode()
    return files | _shipped("example/search") | {network: model.bundle.read(network), "commands.json": commands}


def example_of(files: Iterable[str]) -> set[str]:
    """Those that only show the library's use. An older set of them works with a newer library."""
    shown = (".c", ".h", ".ld", ".ino", "Makefile")
    return {name for name in files if name.endswith(shown) and not name.startswith(("core/", "src/", "vocabulary."))}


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


def _arc(arc: Arc) -> dict[str, Any]:
    record = {"from": arc.source, "to": arc.target, "word": arc.word, "slot": arc.slot, "value": arc.value}
    return record | ({"also": dict(arc.also)} if arc.also else {})


def _commands(snapshot: Snapshot, search: Search, rules: Rules) -> dict[str, Any]:
    """Only the grammar itself: a reader of this file would take rivals for commands."""
    graph = snapshot.settings.graph(list(snapshot.words))
    arcs, nodes = graph.arcs, {name: list[int]() for name in search.commands}
    for node, name in graph.endings.items():
        nodes[name].append(node)
    words = dict.fromkeys(arc.word for arc in arcs)
    return {
        "words": {word: [_vectors(chain.states) for chain in snapshot.words[word].chains] for word in words},
        "arcs": list(map(_arc, arcs)),
        "commands": [{"name": name, "nodes": nodes[name], "threshold": rules.thresholds[name]} for name in nodes],
        "wake_word": search.wake_word,
        "wake_seconds": rules.wake_seconds,
    }
