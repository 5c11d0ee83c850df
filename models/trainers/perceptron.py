"""Train multilayer perceptrons of rectified units. This is plain numpy, so that `edgekws train` needs no torch."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special
from tqdm import trange

from edgekws.features.stages import Affine

BATCH = 256
EPOCHS = 6
STEPS = (600, 20_000)  # at least and at most, whatever the corpus's size
LEARNING_RATE = 0.004
DECAY = 0.05
WARM_UP_STEPS = 50
INPUT_NOISE = 0.2  # standard deviations; a small corpus is otherwise learned by heart

Slopes = Callable[[np.ndarray, np.ndarray], np.ndarray]  # of the cross-entropy, from outputs and targets


class Perceptron:
    """`parameters` holds each layer's weights, then its biases. Training changes them in place."""

    def __init__(self, parameters: Sequence[np.ndarray]) -> None:
        self._layers = list(zip(parameters[::2], parameters[1::2], strict=True))
        self._inputs: list[np.ndarray] = []

    def forward(self, rows: np.ndarray) -> np.ndarray:
        self._inputs = []
        for weights, biases in self._layers:
            self._inputs.append(np.maximum(rows, 0) if self._inputs else rows)
            rows = self._inputs[-1] @ weights + biases
        return rows

    def backward(self, slopes: np.ndarray) -> list[np.ndarray]:
        """The gradient of each parameter, from the loss's slopes at the outputs of the last `forward`."""
        gradients: list[np.ndarray] = []
        for depth, inputs in reversed(list(enumerate(self._inputs))):
            gradients = [inputs.T @ slopes, slopes.sum(axis=0), *gradients]
            if depth:
                slopes = (slopes @ self._layers[depth][0].T) * (inputs > 0)
        return gradients


class AdamW:
    """The learning rate rises quickly to its peak, then falls to 0 at the last of `steps`."""

    def __init__(self, parameters: Sequence[np.ndarray], peak_rate: float, decay: float, steps: int) -> None:
        self._moments = [(array, np.zeros_like(array), np.zeros_like(array)) for array in parameters]
        self._peak_rate, self._decay, self._steps = peak_rate, decay, steps

    def update(self, step: int, gradients: Sequence[np.ndarray]) -> None:
        rate = self._peak_rate * min(step / WARM_UP_STEPS, 1 - step / self._steps)
        for (array, momentum, energy), gradient in zip(self._moments, gradients, strict=True):
            momentum += 0.1 * (gradient - momentum)
            energy += 0.01 * (gradient**2 - energy)
            array -= rate * (momentum / np.sqrt(energy + 1e-8) + self._decay * array)


def one_of_many(outputs: np.ndarray, classes: np.ndarray) -> np.ndarray:
    slopes = special.softmax(outputs, axis=1)
    slopes[np.arange(len(classes)), classes] -= 1
    return slopes


def each_yes_or_no(outputs: np.ndarray, present: np.ndarray) -> np.ndarray:
    return special.expit(outputs) - present


def train_perceptron(
    inputs: np.ndarray, targets: np.ndarray, slopes_of: Slopes, hidden: int, outputs: int, mirrored: bool = False
) -> tuple[Affine, Affine]:
    """One hidden layer. With `mirrored`, each hidden unit starts on the difference of the input's two halves."""
    rng, sample = np.random.default_rng(0), inputs[:: 1 + len(inputs) // 50_000]
    mean, spread = sample.mean(axis=0), sample.std(axis=0) + np.float32(1e-3)
    first = rng.normal(0, inputs.shape[1] ** -0.5, (inputs.shape[1], hidden))
    if mirrored:
        first[len(first) // 2 :] = -first[: len(first) // 2]
    second = rng.normal(0, 0.3 * hidden**-0.5, (hidden, outputs))
    parameters = [array.astype(np.float32) for array in (first, np.zeros(hidden), second, np.zeros(outputs))]
    noise = INPUT_NOISE * rng.standard_normal((16 * BATCH, inputs.shape[1]), np.float32)
    steps = int(np.clip(EPOCHS * len(inputs) // BATCH, *STEPS))
    model, optimiser = Perceptron(parameters), AdamW(parameters, LEARNING_RATE, DECAY, steps)
    for step in trange(steps, desc="perceptron"):
        chosen, at = rng.integers(len(inputs), size=BATCH), rng.integers(len(noise) - BATCH)
        batch = (inputs[chosen] - mean) / spread + noise[at : at + BATCH]
        optimiser.update(step, model.backward(slopes_of(model.forward(batch), targets[chosen])))
    weights = parameters[0] / spread[:, None]
    return Affine(weights, parameters[1] - mean @ weights), Affine(parameters[2], parameters[3])
