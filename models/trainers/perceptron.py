"""Train a perceptron with one hidden layer of rectified units."""

from collections.abc import Callable

import numpy as np
from scipy import special
from tqdm import trange

from edgekws.features.stages import Affine

BATCH = 256
EPOCHS = 6
STEPS = (600, 20_000)  # at least and at most, whatever the corpus's size
LEARNING_RATE = 0.004
DECAY = 0.05
INPUT_NOISE = 0.2  # standard deviations; a small corpus is otherwise learned by heart

Slopes = Callable[[np.ndarray, np.ndarray], np.ndarray]  # of the cross-entropy, from outputs and targets


def one_of_many(outputs: np.ndarray, classes: np.ndarray) -> np.ndarray:
    slopes = special.softmax(outputs, axis=1)
    slopes[np.arange(len(classes)), classes] -= 1
    return slopes


def each_yes_or_no(outputs: np.ndarray, present: np.ndarray) -> np.ndarray:
    return special.expit(outputs) - present


def train_perceptron(
    inputs: np.ndarray, targets: np.ndarray, slopes_of: Slopes, hidden: int, outputs: int, mirrored: bool = False
) -> tuple[Affine, Affine]:
    """By AdamW. With `mirrored`, each hidden unit starts by looking at the difference of the input's two halves."""
    rng, sample = np.random.default_rng(0), inputs[:: 1 + len(inputs) // 50_000]
    mean, spread = sample.mean(axis=0), sample.std(axis=0) + np.float32(1e-3)
    first = rng.normal(0, inputs.shape[1] ** -0.5, (inputs.shape[1], hidden))
    if mirrored:
        first[len(first) // 2 :] = -first[: len(first) // 2]
    second = rng.normal(0, 0.3 * hidden**-0.5, (hidden, outputs))
    parameters = [array.astype(np.float32) for array in (first, np.zeros(hidden), second, np.zeros(outputs))]
    momenta, energies = ([np.zeros_like(array) for array in parameters] for _ in range(2))
    noise = INPUT_NOISE * rng.standard_normal((16 * BATCH, inputs.shape[1]), np.float32)
    steps = int(np.clip(EPOCHS * len(inputs) // BATCH, *STEPS))
    for step in trange(steps, desc="perceptron"):
        chosen, at = rng.integers(len(inputs), size=BATCH), rng.integers(len(noise) - BATCH)
        batch = (inputs[chosen] - mean) / spread + noise[at : at + BATCH]
        active = np.maximum(batch @ parameters[0] + parameters[1], 0)
        slopes = slopes_of(active @ parameters[2] + parameters[3], targets[chosen])
        inner = (slopes @ parameters[2].T) * (active > 0)
        gradients = batch.T @ inner, inner.sum(axis=0), active.T @ slopes, slopes.sum(axis=0)
        rate = LEARNING_RATE * min(step / 50, 1 - step / steps)
        for array, gradient, momentum, energy in zip(parameters, gradients, momenta, energies, strict=True):
            momentum += 0.1 * (gradient - momentum)
            energy += 0.01 * (gradient**2 - energy)
            array -= rate * (momentum / np.sqrt(energy + 1e-8) + DECAY * array)
    weights = parameters[0] / spread[:, None]
    return Affine(weights, parameters[1] - mean @ weights), Affine(parameters[2], parameters[3])
