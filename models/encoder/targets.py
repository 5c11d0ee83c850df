"""Turn the teacher's frames into targets that keep the sound and drop the speaker and the sentence."""

from typing import Any

import numpy as np
import torch
from scipy import linalg, ndimage
from torch import nn
from torch.nn import functional
from tqdm import trange

from .examples import utterance_odds
from .network import PHONETIC
from .store import Store

RIDGE = 0.5
TEMPERATURE = 0.1
PAIRS_A_STEP = 1024


def matched_pairs(store: Store, shares: dict[str, float], count: int, rng: np.random.Generator) -> np.ndarray:
    """(count, 2) frames in which two speakers say the same part of the same triphone."""
    lengths = [u.end - u.start for u in store.utterances]
    odds = np.repeat(utterance_odds(store, shares) / lengths, lengths)
    speakers = np.repeat(np.unique([u.speaker for u in store.utterances], return_inverse=True)[1], lengths)
    triphones = store.array("triphones")
    frames = np.flatnonzero((triphones >= 0) & (odds > 0))
    frames = frames[np.argsort(triphones[frames], kind="stable")]
    keys, cumulative = triphones[frames], np.r_[0, np.cumsum(odds[frames])]
    first, last = np.searchsorted(keys, keys), np.searchsorted(keys, keys, "right")
    # Common triphones would crowd out the sounds of the smaller languages.
    anchor_odds = odds[frames] / (last - first + 30) ** 0.35
    anchors = rng.choice(len(frames), count, p=anchor_odds / anchor_odds.sum())
    partners = np.searchsorted(cumulative, rng.uniform(cumulative[first[anchors]], cumulative[last[anchors]])) - 1
    pairs = frames[np.stack([anchors, partners], 1)]
    return pairs[speakers[pairs[:, 0]] != speakers[pairs[:, 1]]]


class Projection(nn.Module):
    """A linear discriminant of the pairs, and a small network that corrects it."""

    def __init__(self, pairs: np.ndarray) -> None:
        super().__init__()
        frames = pairs.reshape(-1, pairs.shape[-1])
        self.mean, self.spread = torch.from_numpy(frames.mean(0)), torch.from_numpy(frames.std(0))
        differences = (pairs[:, 0] - pairs[:, 1]) / frames.std(0)
        within = differences.T @ differences / (2 * len(pairs)) + RIDGE * np.eye(frames.shape[1])
        axes = linalg.eigh(np.corrcoef(frames.T), within)[1][:, -PHONETIC:]
        self.axes = torch.from_numpy(axes.astype(np.float32))
        self.correction = nn.Sequential(
            nn.Dropout(0.1), nn.Linear(frames.shape[1], 768), nn.GELU(), nn.Dropout(0.1), nn.Linear(768, PHONETIC)
        )

    def forward(self, frames: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        standard = (frames.float() - self.mean) / self.spread
        with torch.autocast("cpu", torch.bfloat16):
            linear, correction = standard @ self.axes, self.correction(standard)
        linear = functional.normalize(linear.float())
        return functional.normalize(linear + 0.2 * correction.float()), linear


def fit(store: Store, recipe: dict[str, Any]) -> Projection:
    settings, teacher, triphones = recipe["targets"], store.array("teacher"), store.array("triphones")
    torch.manual_seed(recipe["seed"])
    shares = {corpus["name"]: corpus["share"] for corpus in recipe["speech"]}
    pairs = matched_pairs(store, shares, 2 * settings["steps"] * PAIRS_A_STEP, np.random.default_rng(recipe["seed"]))
    projection = Projection(teacher[pairs[:60_000]].astype(np.float32))
    optimiser = torch.optim.AdamW(projection.parameters(), weight_decay=0.1, fused=True)
    for step in trange(settings["steps"], desc="targets"):
        optimiser.param_groups[0]["lr"] = 2e-3 * (1 - step / settings["steps"])
        batch = pairs[step * PAIRS_A_STEP :][:PAIRS_A_STEP]
        projected, linear = projection(torch.from_numpy(teacher[batch.ravel()]))
        similarity = projected[::2] @ projected[1::2].T / TEMPERATURE
        order, keys = torch.arange(len(batch)), torch.from_numpy(triphones[batch[:, 0]])
        similarity = similarity.masked_fill((keys == keys[:, None]) & (order != order[:, None]), -100)
        contrast = functional.cross_entropy(similarity, order) + functional.cross_entropy(similarity.T, order)
        (contrast / 2 - settings["anchoring"] * (projected * linear).sum(1).mean()).backward()
        optimiser.step()
        optimiser.zero_grad()
    return projection.eval()


def save_centres(store: Store, targets: np.ndarray) -> None:
    """The mean target of each part of a triphone over the training speakers, and each frame's row among them or -1."""
    held_out = np.repeat([u.held_out for u in store.utterances], [u.end - u.start for u in store.utterances])
    frames = np.flatnonzero((store.array("triphones") >= 0) & ~held_out)
    classes = np.full(store.frames, -1, np.int32)
    classes[frames] = np.unique(store.array("triphones")[frames], return_inverse=True)[1]
    sums = torch.zeros(classes.max() + 1, PHONETIC)
    for block in np.array_split(frames, 1 + len(frames) // 65536):
        sums.index_add_(0, torch.from_numpy(classes[block]), torch.from_numpy(targets[block]).float())
    np.save(store.folder / "classes.npy", classes)
    np.save(store.folder / "centres.npy", functional.normalize(sums).half().numpy())


def run(store: Store, recipe: dict[str, Any]) -> None:
    projection, teacher = fit(store, recipe), store.array("teacher")
    with torch.no_grad():
        blocks = np.array_split(teacher, 1 + len(teacher) // 4096)
        targets = np.concatenate([projection(torch.tensor(block))[0].half().numpy() for block in blocks])
    # One target for all silence: what the teacher makes of a pause cannot be heard in it.
    quiet = ~ndimage.maximum_filter1d(store.array("active"), 5)
    silence = targets[quiet][::10].astype(np.float32).mean(0)
    targets[quiet] = silence = silence / np.linalg.norm(silence)
    np.save(store.folder / "silence.npy", silence)
    np.save(store.folder / "targets.npy", targets)
    save_centres(store, targets)
