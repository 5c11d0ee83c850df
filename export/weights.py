"""A trained encoder as plain arrays, from which every format is written."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

BATCH_NORM_EPSILON = 1e-5


@dataclass(frozen=True)
class Layer:
    weights: np.ndarray  # (outputs, inputs); for a mix over time, (channels, taps) with the oldest tap first
    biases: np.ndarray


@dataclass(frozen=True)
class Block:
    mix_time: Layer
    expand: Layer
    project: Layer


@dataclass(frozen=True)
class Weights:
    stem: Layer  # reads the previous frame's features, then this frame's
    blocks: tuple[Block, ...]
    embedding: Layer
    labels: Layer  # phones, then articulatory features

    @classmethod
    def from_training(cls, state: Mapping[str, np.ndarray], tonal_weights: list[float]) -> "Weights":
        """Fold the batch norms in, and scale the embedding's last dimensions, which hold the pitch."""

        def layer(*names: str) -> Layer:
            weights, biases = ([state[f"{name}.{part}"] for name in names] for part in ("weight", "bias"))
            return Layer(np.concatenate(weights, dtype=np.float32), np.concatenate(biases, dtype=np.float32))

        def block(name: str) -> Block:
            norm = layer(f"{name}.norm")
            gain = norm.weights / np.sqrt(state[f"{name}.norm.running_var"] + BATCH_NORM_EPSILON)
            taps = state[f"{name}.mix_time.weight"][:, 0, 0] * gain[:, None]
            mix_time = Layer(taps, norm.biases - gain * state[f"{name}.norm.running_mean"])
            return Block(mix_time, layer(f"{name}.expand"), layer(f"{name}.project"))

        count = sum(name.endswith(".mix_time.weight") for name in state)
        embedding = layer("embedding")
        embedding.weights[-len(tonal_weights) :] *= np.array(tonal_weights)[:, None]
        embedding.biases[-len(tonal_weights) :] *= tonal_weights
        blocks = tuple(block(f"blocks.{index}") for index in range(count))
        return cls(layer("stem"), blocks, embedding, layer("phones", "articulation"))

    def run(
        self, features: np.ndarray, observe: Callable[[str, np.ndarray], object] = lambda name, values: None
    ) -> tuple[np.ndarray, np.ndarray]:
        """(2 * frames, bands) to embeddings and label logits. `observe` sees every activation, to set its range."""

        def seen(name: str, values: np.ndarray) -> np.ndarray:
            observe(name, values)
            return values

        def dense(layer: Layer, values: np.ndarray) -> np.ndarray:
            return values @ layer.weights.T + layer.biases

        pairs = seen("features", features.reshape(len(features) // 2, -1))
        trunk = seen("stem", dense(self.stem, np.hstack([np.pad(pairs, ((1, 0), (0, 0)))[:-1], pairs])))
        for index, block in enumerate(self.blocks):
            taps = block.mix_time.weights.T
            past = np.pad(trunk, ((len(taps) - 1, 0), (0, 0)))
            mixed = sum((tap * past[k : k + len(trunk)] for k, tap in enumerate(taps)), block.mix_time.biases)
            hidden = seen(f"{index}.expand", np.maximum(0, dense(block.expand, seen(f"{index}.mix_time", mixed))))
            trunk = seen(f"{index}.trunk", trunk + seen(f"{index}.project", dense(block.project, hidden)))
        return seen("embedding", dense(self.embedding, trunk)), seen("labels", dense(self.labels, trunk))
