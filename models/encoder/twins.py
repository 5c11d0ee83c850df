"""A word's twins: its own text with one sound changed to a like one, which the speech must fit worse."""

import numpy as np
import torch
from torch.nn import functional

from edgekws.acoustic.text_model import PARTS, REACH
from edgekws.text.phones import ARTICULATION

from .text_network import Sounds, TextNetwork

CHANGED_SOUNDS, TWINS = 192, 4  # drawn from each batch, and for each of those
SHARPNESS = 3.0  # turns a sum of products into log odds
FEATURE_ODDS = 0.45  # of drawing a substitute, for each articulatory feature in which it differs
_PLACE = frozenset(["vowel", "first", "last", "stressed", "half stressed"])  # a substitute keeps these
_NEAR = np.arange(-1, 2)  # the sounds whose states a change alters most


def _having(kinds: list[list[str]], prefix: str) -> np.ndarray:
    return np.array([" ".join(trait for trait in kind if trait.startswith(prefix)) for kind in kinds])


class Twins:
    def __init__(self, sounds: Sounds) -> None:
        kinds, self._sounds = sounds.kinds, sounds
        self._phones, self._tones = (np.unique(_having(kinds, p), return_inverse=True)[1] for p in ("phone ", "tone "))
        self._places = np.unique([" ".join(sorted(_PLACE & {*kind})) for kind in kinds], return_inverse=True)[1]
        features = np.array([[name in kind for name in ARTICULATION] for kind in kinds], np.float32)
        self._likeness = FEATURE_ODDS ** (features @ (1 - features).T + (1 - features) @ features.T)
        languages, self._language = np.unique(sounds.windows[:, -1], return_inverse=True)
        counts = np.zeros((len(languages), len(kinds)), np.float32)
        np.add.at(counts, (self._language, sounds.windows[:, REACH]), 1)
        self._usual = np.sqrt(counts)

    def substitutes(self, numbers: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """(sounds, TWINS) kinds of each sound's language, with another phone or else another tone."""
        own = self._sounds.windows[numbers, REACH]
        is_other = (self._phones[own, None] != self._phones) != (self._tones[own, None] != self._tones)
        odds = self._likeness[own] * self._usual[self._language[numbers]] * is_other
        odds *= self._places[own, None] == self._places
        odds[np.arange(len(own)), own] = 1e-12  # for a sound with no substitute; a tie teaches nothing
        totals = np.cumsum(odds, 1, dtype=np.float64)
        return (totals[:, None] < rng.random((len(own), TWINS, 1)) * totals[:, None, -1:]).sum(2)

    @torch.no_grad()
    def states(
        self, numbers: np.ndarray, windows: torch.Tensor, network: TextNetwork, rng: np.random.Generator
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """Change some of these sounds, which have these windows and are in the order of the corpus.

        Returns the rows of the states around each, (changed, 3 * PARTS), and their twins' vectors, (changed, TWINS,
        3 * PARTS, dimensions). No gradient reaches a twin, or the text model would learn to spot unlikely spellings.
        """
        inner = 1 + np.flatnonzero(numbers[2:] - numbers[:-2] == 2)
        changed = rng.choice(inner, min(CHANGED_SOUNDS, len(inner)), replace=False)
        rows = changed[:, None] + _NEAR
        around = np.repeat(windows.numpy()[rows][:, None], TWINS, 1)
        substitutes, own = self.substitutes(numbers[changed], rng), self._sounds.windows[numbers[changed], REACH]
        for at, offset in enumerate(_NEAR):
            seen = around[:, :, at, REACH - offset]  # a neighbour beyond a pause does not see it
            seen[:] = np.where(seen == own[:, None], substitutes, seen)
        vectors = network(torch.from_numpy(around).flatten(0, 2))[0]
        states = (rows[..., None] * PARTS + np.arange(PARTS)).reshape(len(rows), -1)
        return torch.from_numpy(states), vectors.view(len(rows), TWINS, len(_NEAR) * PARTS, -1)


def twin_loss(heard: torch.Tensor, own: torch.Tensor, twins: torch.Tensor) -> torch.Tensor:
    """`heard` is the sum of each state's frames. It and `own` are (changed, states, dimensions)."""
    leads = ((twins - own[:, None]) * heard[:, None]).sum((2, 3))
    return functional.pad(SHARPNESS * leads, (1, 0)).logsumexp(1).mean()
