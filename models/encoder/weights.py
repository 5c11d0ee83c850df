"""The encoder's and the text model's weights in one file, from which training can go on."""

from pathlib import Path
from typing import Any

import numpy as np
import torch

from .network import Encoder, Shape
from .text_network import TextNetwork

SHIPPED = Path(__file__).with_name("weights.npz")
TEXT = "text."


def split(path: Path) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """The encoder's arrays, and the text model's, of which a file may have none."""
    with np.load(path) as file:
        arrays = {
            name: array.astype(np.float32) if array.dtype == np.float16 else array for name, array in file.items()
        }
    encoder = {name: array for name, array in arrays.items() if not name.startswith(TEXT)}
    return encoder, {name.removeprefix(TEXT): arrays[name] for name in arrays if name not in encoder}


def _tensors(arrays: dict[str, np.ndarray]) -> dict[str, torch.Tensor]:
    return {name: torch.from_numpy(array) for name, array in arrays.items()}


def load(path: Path) -> tuple[Encoder, TextNetwork | None]:
    encoder_arrays, text_arrays = split(path)
    encoder = Encoder(Shape.of(encoder_arrays))
    encoder.load_state_dict(_tensors(encoder_arrays))
    if not text_arrays:
        return encoder, None
    text = TextNetwork(text_arrays.pop("traits").tolist())
    text.load_state_dict(_tensors(text_arrays))
    return encoder, text


def load_both(path: Path) -> tuple[Encoder, TextNetwork]:
    encoder, text = load(path)
    if text is None:
        raise ValueError(f"{path} has no text model; the labels stage adds one")
    return encoder, text


def save(path: Path, encoder: Encoder, text: TextNetwork, halved: bool = False) -> None:
    """`halved` keeps the matrices in 16 bits."""
    tensors = encoder.state_dict() | text.state_dict(prefix=TEXT)
    arrays: dict[str, Any] = {name: (t.half() if halved and t.ndim > 1 else t).numpy() for name, t in tensors.items()}
    arrays[f"{TEXT}traits"] = np.array(text.traits)
    np.savez(unfinished := path.with_name(f"unfinished-{path.name}"), **arrays)
    unfinished.replace(path)
