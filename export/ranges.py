"""Fit a network's activations into 8 bits, though a TFLite tensor has one range for all its channels."""

from collections import defaultdict

import numpy as np

from .weights import Block, Layer, Weights

CLIPPED_AT = np.geomspace(0.25, 1.05, 10)  # parts of a peak that are tried as the range
# From an empty state, activations swing far wider than any sound drives them. Those frames are left to clip.
SETTLING_FRAMES = 16


def _best_ranges(values: np.ndarray, steps: int) -> np.ndarray:
    """For each column, the range with the least squared error of rounding to this many steps and of clipping."""
    sizes = np.abs(values)
    peaks = sizes.max(axis=0)
    ranges = CLIPPED_AT[:, None] * np.maximum(peaks, peaks.max() / 30 + 1e-6)  # a silent channel may yet speak
    rounding = (ranges / steps) ** 2 / 12 * np.count_nonzero(sizes, axis=0)
    rows, columns = np.nonzero(sizes > ranges[0])
    excess = np.maximum(sizes[rows, columns] - ranges[:, columns], 0)
    clipping = np.array([np.bincount(columns, errors**2, len(peaks)) for errors in excess])
    return ranges[(rounding + clipping).argmin(axis=0), np.arange(len(peaks))]


def fit_ranges(weights: Weights, examples: list[np.ndarray]) -> tuple[Weights, dict[str, float]]:
    """The same function with its channels scaled alike, and the value of one step in each of its activations."""
    parts: dict[str, list[np.ndarray]] = defaultdict(list)
    for example in examples:
        weights.run(example, lambda name, values: parts[name].append(values[SETTLING_FRAMES:]))
    seen = {name: np.concatenate(values) for name, values in parts.items()}
    levels = {name: 255 if name.endswith("expand") else 127 for name in seen}  # rectified values need no sign

    # The residual additions tie the channels of all these together.
    residual = [name for name in seen if name.endswith(("stem", "project", "trunk"))]
    trunk = 1 / np.mean([_best_ranges(seen[name], 127) for name in residual], axis=0)
    inner = [name for name in seen if name.endswith(("mix_time", "expand"))]
    gains = dict.fromkeys(residual, trunk) | {name: 1 / _best_ranges(seen[name], levels[name]) for name in inner}
    steps = {
        name: float(_best_ranges((values * gains.get(name, 1)).reshape(-1, 1), levels[name])[0]) / levels[name]
        for name, values in seen.items()
    }

    def scaled(layer: Layer, inputs: np.ndarray | float, outputs: np.ndarray) -> Layer:
        return Layer(layer.weights / inputs * outputs[:, None], layer.biases * outputs)

    blocks = []
    for index, block in enumerate(weights.blocks):
        mixed, hidden = gains[f"{index}.mix_time"], gains[f"{index}.expand"]
        mix_time = scaled(block.mix_time, trunk[:, None], mixed)
        blocks.append(Block(mix_time, scaled(block.expand, mixed, hidden), scaled(block.project, hidden, trunk)))
    heads = (Layer(head.weights / trunk, head.biases) for head in (weights.embedding, weights.labels))
    return Weights(scaled(weights.stem, 1.0, trunk), tuple(blocks), *heads), steps
