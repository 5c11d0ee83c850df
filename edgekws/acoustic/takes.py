"""Find the command in an untrimmed take, and judge the recording."""

from dataclasses import dataclass

import numpy as np

from ..audio.conversion import to_pcm
from ..base.errors import InputError
from ..features.log_mel import FRAME, FRAME_SECONDS
from .model import Model

MAX_TAKE_SECONDS = 60
MAX_COMMAND_SECONDS = 10
LEAD_FRAMES = 10  # put around a clip, which may be cut tight
UNTRIMMED_FRAMES = 50  # in a shorter clip, the quietest stretch may be a consonant
MIN_FRAMES = 4
SILENT_PEAK = 5e-5
MIN_CONTRAST_DB = 8  # a sound that is not speech must stand this far above the rest of the take
RANGE_DB = 36  # below the loudest syllable; anything fainter is a breath or an echo
SYLLABLE_DB = 22  # likewise; the faintest vowel
CONSONANT_FRAMES = 11
MAX_PAUSE_FRAMES = 35  # between the words of one command
MAX_GAP_FRAMES = 8  # before a released stop or another brief sound that still belongs to the word
BRIEF_FRAMES = 6
FAINT_DB = 18
NOISY_BELOW_DB = 14
CLIPPED_SHARE = 0.005


@dataclass(frozen=True)
class Inspection:
    pcm: np.ndarray  # as `prepare` gives it
    spoken: slice  # frames of `pcm`
    warnings: tuple[str, ...]


def prepare(clip: np.ndarray) -> np.ndarray:
    """A clip as 16-bit samples at a level that suits the models, with LEAD_FRAMES of quiet either side."""
    centred = clip - clip.mean() if len(clip) else clip
    peak = max(float(np.abs(centred).max(initial=0)), SILENT_PEAK)
    pcm = to_pcm(centred * (min(max(peak, 0.1), 0.9) / peak))
    quiet = _quiet_stretch(pcm)
    return np.concatenate([quiet, pcm, quiet])


def _quiet_stretch(pcm: np.ndarray) -> np.ndarray:
    """The clip's own background, as noise that sets in after pure silence sounds like a word. Zeros if it has none."""
    if len(pcm) >= UNTRIMMED_FRAMES * FRAME:
        loudest = np.lib.stride_tricks.sliding_window_view(_levels(pcm), LEAD_FRAMES).max(axis=1)
        if np.ptp(loudest) > NOISY_BELOW_DB:
            return pcm[loudest.argmin() * FRAME :][: LEAD_FRAMES * FRAME]
    return np.zeros(LEAD_FRAMES * FRAME, np.int16)


def _levels(pcm: np.ndarray) -> np.ndarray:
    return 10 * np.log10(pcm[: len(pcm) // FRAME * FRAME].reshape(-1, FRAME).var(axis=1) + 0.1)


def _main_stretch(active: np.ndarray, levels: np.ndarray) -> slice | None:
    """The strongest run of active frames with its neighbours. Brief or faint runs join only from close by."""
    edges = np.flatnonzero(np.diff(active, prepend=False, append=False))
    runs = [slice(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]
    if not runs:
        return None
    # The median and the root keep a short loud pop from outweighing a word.
    words = [run for run in runs if run.stop - run.start >= MIN_FRAMES] or runs
    main = max(words, key=lambda run: (run.stop - run.start) * 10 ** (np.median(levels[run]) / 30))
    start, stop = main.start, main.stop
    for run in runs[runs.index(main) + 1 :] + runs[: runs.index(main)][::-1]:
        is_word = run.stop - run.start >= BRIEF_FRAMES and levels[run].max() > levels[main].max() - FAINT_DB
        if max(run.start - stop, start - run.stop) <= (MAX_PAUSE_FRAMES if is_word else MAX_GAP_FRAMES):
            start, stop = min(start, run.start), max(stop, run.stop)
    return slice(start, stop) if stop - start >= MIN_FRAMES else None


def inspect(clip: np.ndarray, model: Model) -> Inspection:
    """Takes 16 kHz mono floats. Raises InputError if nothing is said in them."""
    if len(clip) < MIN_FRAMES * FRAME:
        raise InputError(f"it is only {len(clip) / FRAME * FRAME_SECONDS:.2f} seconds long; record the whole command")
    if np.ptp(clip) < 2 * SILENT_PEAK:
        raise InputError("it is silent; check that the right microphone is chosen and not muted")
    pcm, warnings = prepare(clip), []
    levels, speech = _levels(pcm), model.speech(pcm) > 0.5
    recorded = levels[LEAD_FRAMES:-LEAD_FRAMES]
    speech[:LEAD_FRAMES] = speech[-LEAD_FRAMES:] = False
    sustained = np.lib.stride_tricks.sliding_window_view(levels * speech, MIN_FRAMES).min(axis=1).max()
    # Faint speech belongs to the command only beside a syllable; further off it is another voice.
    near = np.convolve(speech & (levels > sustained - SYLLABLE_DB), np.ones(2 * CONSONANT_FRAMES + 1), "same") > 0
    spoken = _main_stretch(speech & near & (levels > sustained - RANGE_DB), levels)
    if spoken is None or np.ptp(recorded) < MIN_CONTRAST_DB / 2:
        spoken = _main_stretch(levels > max(np.percentile(recorded, 20) + MIN_CONTRAST_DB, levels.max() - 30), levels)
        warnings.append("does not sound like speech, so it may never be recognised; say the command aloud")
    if spoken is None:
        raise InputError("it holds only silence or noise; speak closer to the microphone")
    if (seconds := (spoken.stop - spoken.start) * FRAME_SECONDS) > MAX_COMMAND_SECONDS:
        raise InputError(f"it holds {seconds:.0f} seconds of speech; a take is one command of at most "
                         f"{MAX_COMMAND_SECONDS} seconds")  # fmt: skip

    around = np.concatenate([levels[LEAD_FRAMES : spoken.start], levels[spoken.stop : -LEAD_FRAMES]])
    if len(around) >= 10 and np.percentile(levels[spoken], 80) - np.median(around) < NOISY_BELOW_DB:
        warnings.append("is noisy; record it again in a quieter place, or closer to the microphone")
    peak = np.abs(clip).max()
    if peak > 0.25 and np.sum(np.abs(clip) > 0.98 * min(peak, 1)) > max(40, CLIPPED_SHARE * seconds * FRAME * 50):
        warnings.append("is clipped; lower the input gain or move back, and record it again")
    return Inspection(pcm, spoken, tuple(warnings))


def reinspect(clip: np.ndarray, model: Model) -> Inspection:
    """For a stored take, which stays usable even if a later model would have refused it."""
    try:
        return inspect(clip, model)
    except InputError as refusal:
        pcm = prepare(clip)
        levels = _levels(pcm)
        spoken = _main_stretch(levels > levels.max() - 30, levels) or slice(0, len(levels))
        stop = min(spoken.stop, spoken.start + round(MAX_COMMAND_SECONDS / FRAME_SECONDS))
        return Inspection(pcm, slice(spoken.start, stop), (f"is poor: {refusal}",))
