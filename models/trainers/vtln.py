"""Train the model of a normalised voice, by which a stream's frequency warp is chosen."""

import numpy as np
from tqdm import tqdm

from edgekws.features.mixtures import Mixtures
from edgekws.features.stages import Stage
from edgekws.features.vtln import WARPS, Vtln, warped_cepstra

from .corpus import Corpus, Frames
from .gmm import fit_mixtures

COMPONENTS = 32
ROUNDS = 3
MAX_STRETCHES = 1500


def _voice(rows: np.ndarray) -> Mixtures:
    spread = rows.std(axis=0) + np.float32(1e-3)
    model = fit_mixtures(rows / spread, np.zeros(len(rows), np.int64), 1, COMPONENTS)
    return Mixtures(model.means * spread, model.variances * spread**2, model.weights)


def vtln(windows: Frames, corpus: Corpus, *, coefficients: int = 10) -> Stage:
    """Each stretch of speech gets its most likely warp, and the voice is fitted to the warped frames, in turn."""
    pieces = tqdm(corpus.stretches[:: 1 + len(corpus.stretches) // MAX_STRETCHES], desc="warps")
    cepstra, neutral = [warped_cepstra(piece.of(windows), coefficients) for piece in pieces], WARPS.index(1)
    loud_above = float(np.percentile(np.concatenate(cepstra)[:, neutral, 0], 30))
    cepstra = [rows[rows[:, neutral, 0] > loud_above] for rows in cepstra if rows[:, neutral, 0].max() > loud_above]
    by_warp = np.concatenate(cepstra)[:, :, 1:].swapaxes(0, 1)
    jacobians = np.array([np.linalg.slogdet(np.atleast_2d(np.cov(rows.T)))[1] / 2 for rows in by_warp], np.float32)
    chosen = [neutral] * len(cepstra)
    for _ in range(ROUNDS):
        normalised = np.concatenate([rows[:, warp, 1:] for rows, warp in zip(cepstra, chosen, strict=True)])
        stage = Vtln(_voice(normalised), jacobians - jacobians[neutral], loud_above)
        chosen = [int(stage.warp_costs(rows).sum(axis=0).argmin()) for rows in cepstra]
    return stage
