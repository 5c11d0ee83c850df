"""Draw the alignment of two utterances."""

import io
import warnings
from pathlib import Path

import numpy as np

from ..acoustic.takes import LEAD_FRAMES
from ..base.errors import EdgeKwsError, InputError
from ..features.log_mel import FRAME_SECONDS, LogMel
from ..matching.calibration import calibration
from ..matching.utterance import AnalysedUtterance, default_encoder, runs
from ..matching.wording import SOUND_STEPS, pair_frames

FORMATS = ("png", "svg", "pdf")
ALIKE, UNLIKE = "#0072b2", "#d55e00"  # told apart with any colour vision
MARGIN_FRAMES = 5
SPECTRUM_RANGE = 2.4  # of the features, below the loudest: 58 dB


def _shown(utterance: AnalysedUtterance) -> slice:
    spoken = np.flatnonzero(utterance.spoken)
    return slice(spoken[0] - MARGIN_FRAMES, spoken[-1] + 1 + MARGIN_FRAMES)


def _seconds(frames: np.ndarray | list[int]) -> np.ndarray:
    return (np.asarray(frames) - LEAD_FRAMES) * FRAME_SECONDS


def _spectrum(utterance: AnalysedUtterance, shown: slice) -> np.ndarray:
    bands = LogMel().push(utterance.pcm)[2 * shown.start : 2 * shown.stop]
    return np.maximum(bands, bands.max() - SPECTRUM_RANGE)


def draw_alignment(
    path: Path, first: AnalysedUtterance, second: AnalysedUtterance, names: tuple[str, str], title: str
) -> None:
    """The frame-similarity matrix and its best path, with each spectrogram along its axis. Differences are shaded."""
    if (kind := path.suffix.lower().lstrip(".")) not in FORMATS:
        raise InputError(f"{path}: the name of a picture ends in one of .{', .'.join(FORMATS)}")
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise EdgeKwsError("a picture needs matplotlib; install it with: pip install matplotlib") from error

    alignment, across, up = pair_frames(first, second, default_encoder().units), _shown(first), _shown(second)
    (left, right), (bottom, top) = _seconds([across.start, across.stop]), _seconds([up.start, up.stop])
    figure = Figure(figsize=(8, 7.5), layout="constrained")
    (side, matrix), (corner, below) = figure.subplots(
        2, 2, sharex="col", sharey="row", width_ratios=[1, 4], height_ratios=[4, 1]
    )
    style = {"origin": "lower", "aspect": "auto", "cmap": "Greys"}
    cosines = second.vectors[up] @ first.vectors[across].T
    image = matrix.imshow(cosines, extent=(left, right, bottom, top), vmin=0, vmax=1, alpha=0.7, **style)
    below.imshow(_spectrum(first, across).T, extent=(left, right, 0, 1), **style)
    side.imshow(_spectrum(second, up), extent=(0, 1, bottom, top), **style)

    x, y = _seconds(alignment.first + 0.5), _seconds(alignment.second + 0.5)
    differs = alignment.smoothed(SOUND_STEPS) < calibration()["differs_below"]
    lines = matrix.plot(x, y, color=ALIKE, linewidth=2.5, label="alike")
    lines += matrix.plot(x, np.where(differs, y, np.nan), ".-", color=UNLIKE, linewidth=2.5, label="different")
    half = FRAME_SECONDS / 2
    for start, stop in runs(differs):
        below.axvspan(x[start] - half, x[stop - 1] + half, color=UNLIKE, alpha=0.3, linewidth=0)
        side.axhspan(y[start] - half, y[stop - 1] + half, color=UNLIKE, alpha=0.3, linewidth=0)

    below.set_xlabel(f"{names[0]} (seconds)", parse_math=False)
    side.set_ylabel(f"{names[1]} (seconds)", parse_math=False)
    below.set_yticks([])
    side.set_xticks([])
    matrix.set_title(title)
    corner.axis("off")
    corner.legend(handles=lines, loc="center", frameon=False)
    figure.colorbar(image, ax=matrix, label="likeness of two frames")
    drawn = io.BytesIO()
    with warnings.catch_warnings(
        action="ignore", category=UserWarning
    ):  # a name's letters may be missing from the font
        figure.savefig(drawn, format=kind)
    try:
        path.write_bytes(drawn.getvalue())
    except OSError as error:
        raise InputError(f"{path}: cannot save the picture: {error.strerror}") from error
