"""Write the bundle: the network in every format, the background units and the settings."""

import io
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import torch

from edgekws.acoustic.bundle import write_bundle
from edgekws.decoder.dtw import unit_rows
from edgekws.decoder.search import Verifier
from edgekws.export.encoder_bundle import network_files
from edgekws.export.weights import Weights
from edgekws.features import log_mel as features
from edgekws.text.phones import ARTICULATION, PHONES

from .examples import Examples
from .network import DELAY_FRAMES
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


def encoder_files(store: Store, recipe: dict[str, Any], state: dict[str, np.ndarray]) -> dict[str, bytes]:
    weights = Weights.from_training(state, recipe["tonal_weights"])
    batch = Examples(store, {c["name"]: c["share"] for c in recipe["speech"]}, [recipe["seed"]]).batch(EXAMPLES)
    examples = list(batch.features.numpy())
    embeddings = np.stack([weights.run(example)[0][DELAY_FRAMES:] for example in examples])
    silence = np.zeros(embeddings.shape[-1], np.float32)
    silence[: len(store.array("silence"))] = store.array("silence")
    speech = embeddings[batch.weights.numpy() == 1].astype(np.float32)
    units = io.BytesIO()
    np.save(units, background_units(speech, silence, recipe["units"], np.random.default_rng(0)).astype(np.float16))
    return network_files(weights, examples[:128]) | {"units.npy": units.getvalue()}


def write(folder: Path, recipe: dict[str, Any], files: dict[str, bytes], verifier: Verifier) -> None:
    settings = {
        "kind": "encoder",
        "front_end": {"rate": features.RATE, "window": features.WINDOW, "hop": features.HOP, "bands": features.BANDS},
        "delay_frames": DELAY_FRAMES,
        "phones": " ".join(PHONES),
        "articulation": " ".join(ARTICULATION),
        **recipe["bundle"],
    }
    write_bundle(folder, settings, files | {"verifier.json": json.dumps(asdict(verifier)).encode()})
