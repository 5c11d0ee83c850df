"""Write the bundle: the network in every format, the background units and the settings."""

import io
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import torch

from edgekws.acoustic.bundle import write_bundle
from edgekws.acoustic.encoder import TEXT_MODEL
from edgekws.acoustic.model import SENTENCE_VERIFIER, VERIFIER, WORD_VERIFIER
from edgekws.decoder.dtw import unit_rows
from edgekws.decoder.search_settings import SearchSettings
from edgekws.export.encoder_bundle import network_files
from edgekws.export.weights import Weights
from edgekws.features import log_mel as features
from edgekws.text.phones import ARTICULATION, PHONES

from . import weights as saved
from .examples import Examples
from .network import DELAY_FRAMES, TONAL, TONAL_WEIGHT
from .store import Store

EXAMPLES = 512


def background_units(embeddings: np.ndarray, silence: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Spherical k-means, with silence held as the first unit."""
    frames = unit_rows(embeddings)
    units = np.vstack([silence, frames[rng.choice(len(frames), count - 1, replace=False)]])
    for _ in range(20):
        nearest = torch.from_numpy((frames @ units.T).argmax(1))
        sums = torch.zeros(units.shape).index_add_(0, nearest, torch.from_numpy(frames)).numpy()
        units[1:] = unit_rows(sums + 1e-3 * units)[1:]
    return units


def encoder_files(store: Store, recipe: dict[str, Any], path: Path) -> dict[str, bytes]:
    """Of the weights in this file."""
    encoder_arrays, text_arrays = saved.split(path)
    weights = Weights.from_training(encoder_arrays, [TONAL_WEIGHT] * TONAL)
    batch = Examples(store, recipe, [recipe["seed"]]).batch(EXAMPLES)
    examples = list(batch.features.numpy())
    embeddings = np.stack([weights.run(example)[0][DELAY_FRAMES:] for example in examples])
    speech = embeddings[(batch.weights.numpy() == 1) & ~batch.silent.numpy()].astype(np.float32)
    units = io.BytesIO()
    centres = background_units(speech, store.array("silent_target"), recipe["units"], np.random.default_rng(0))
    np.save(units, centres.astype(np.float16))
    return network_files(weights, examples[:128]) | {"units.npy": units.getvalue(), TEXT_MODEL: text_file(text_arrays)}


def text_file(arrays: dict[str, np.ndarray]) -> bytes:
    halved = {name: array if name == "traits" else array.astype(np.float16) for name, array in arrays.items()}
    np.savez(file := io.BytesIO(), allow_pickle=False, **halved)
    return file.getvalue()


def verifier_files(search: SearchSettings) -> dict[str, bytes]:
    named = {
        VERIFIER: search.verifier,
        WORD_VERIFIER: search.word_verifier,
        SENTENCE_VERIFIER: search.sentence_verifier,
    }
    return {name: json.dumps(asdict(verifier)).encode() for name, verifier in named.items() if verifier}


def write(folder: Path, bundle: dict[str, Any], files: dict[str, bytes]) -> None:
    settings = {
        "kind": "encoder",
        "front_end": {"rate": features.RATE, "window": features.WINDOW, "hop": features.HOP, "bands": features.BANDS},
        "delay_frames": DELAY_FRAMES,
        "phones": " ".join(PHONES),
        "articulation": " ".join(ARTICULATION),
        **bundle,
    }
    write_bundle(folder, settings, files)
