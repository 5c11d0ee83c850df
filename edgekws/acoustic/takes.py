"""Find the command in an untrimmed take, and judge the recording."""

from dataclasses import dataclass, field

import numpy as np

from ..audio.conversion import to_pcm
from ..audio.hum import without_hum
from ..audio.overload import is_wrapped
from ..base.errors import InputError
from ..features.log_mel import FRAME, FRAME_SECONDS
from .foreground import MIN_FRAMES, audible_speech, length, main_stretch, over_talk, runs, syllable_level
from .model import Model

MAX_TAKE_SECONDS = 60
MAX_COMMAND_SECONDS = 10
LEAD_FRAMES = 10  # put around a clip, which may be cut tight
UNTRIMMED_FRAMES = 50  # in a shorter clip, the quietest stretch may be a consonant
SILENT_PEAK = 5e-5
MIN_CONTRAST_DB = 8  # a sound that is not speech must stand this far above the rest of the take
NOISY_BELOW_DB = 14
CLIPPED_SHARE = 0.005
NOTHING_SAID = "it holds only silence or noise; speak closer to the microphone"
PAUSE_DB = 24  # below the loudest syllable
LONG_PAUSE_FRAMES = 22
KEPT_PAUSE_FRAMES = (8, 6)  # after one word and before the next, with their faint consonants
FADE_FRAMES = 2
FADED = 0.02  # not to zero, which is what a lost packet sounds like


@dataclass(frozen=True)
class Inspection:
    pcm: np.ndarray  # as `prepare` gives it
    spoken: slice  # frames of `pcm`
    warnings: tuple[str, ...]
    speech: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))  # each frame's, the command's or not
    has_other_sound: bool = False  # talk or the like was left out, so `spoken` is in doubt
    is_compared: bool = False  # with the other takes of its command

    @property
    def levels(self) -> np.ndarray:
        return _levels(self.pcm)

    @property
    def seconds(self) -> tuple[float, float]:
        """Where the command starts and ends in the clip."""
        start, stop = (max(0, frame - LEAD_FRAMES) * FRAME_SECONDS for frame in (self.spoken.start, self.spoken.stop))
        return round(start, 2), round(stop, 2)

    def kept_part(self) -> str:
        return "{:.1f} to {:.1f} s".format(*self.seconds)

    def isolated(self) -> tuple[np.ndarray, slice]:
        """The samples and the spoken frames that a word model is built from.

        Other sound is faded out, as the model also learns the frames beside the command. A long pause is shortened:
        silence would match so much of the model that one of its words could fire alone.
        """
        pcm, start, stop, levels = self.pcm, self.spoken.start, self.spoken.stop, self.levels[self.spoken]
        pauses = [run for run in runs(levels < syllable_level(levels) - PAUSE_DB) if length(run) > LONG_PAUSE_FRAMES]
        if self.has_other_sound:
            corners = FRAME * np.array([start - FADE_FRAMES, start, stop, stop + FADE_FRAMES])
            pcm = np.rint(pcm * np.interp(np.arange(len(pcm)), corners, (FADED, 1, 1, FADED))).astype(np.int16)
        for pause in reversed(pauses):
            first, beyond = start + pause.start + KEPT_PAUSE_FRAMES[0], start + pause.stop - KEPT_PAUSE_FRAMES[1]
            pcm, stop = np.delete(pcm, slice(first * FRAME, beyond * FRAME)), stop - (beyond - first)
        return pcm, slice(start, stop)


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


def inspect(clip: np.ndarray, model: Model) -> Inspection:
    """Takes 16 kHz mono floats. Raises InputError if nothing is said in them, or too much."""
    return check_length(inspect_any_length(clip, model))


def check_length(take: Inspection) -> Inspection:
    if (seconds := length(take.spoken) * FRAME_SECONDS) > MAX_COMMAND_SECONDS:
        raise InputError(f"it holds {seconds:.0f} seconds of speech; a take is one command of at most "
                         f"{MAX_COMMAND_SECONDS} seconds")  # fmt: skip
    return take


def inspect_any_length(clip: np.ndarray, model: Model) -> Inspection:
    if len(clip) < MIN_FRAMES * FRAME:
        raise InputError(f"it is only {len(clip) / FRAME * FRAME_SECONDS:.2f} seconds long; record the whole command")
    if np.ptp(clip) < 2 * SILENT_PEAK:
        raise InputError("it is silent; check that the right microphone is chosen and not muted")
    centred = clip - clip.mean()
    if np.ptp(cleaned := without_hum(centred)) < 2 * SILENT_PEAK:
        raise InputError(NOTHING_SAID)
    pcm, warnings = prepare(cleaned), []
    levels, speech = _levels(pcm), model.speech(pcm) > 0.5
    recorded = slice(LEAD_FRAMES, len(levels) - LEAD_FRAMES)
    speech[: recorded.start] = speech[recorded.stop :] = False
    foreground = over_talk(speech, levels, recorded)
    spoken = foreground or main_stretch(audible_speech(speech, levels), levels)
    if spoken is None or np.ptp(levels[recorded]) < MIN_CONTRAST_DB / 2:
        floor = np.percentile(levels[recorded], 20)
        spoken = main_stretch(levels > max(floor + MIN_CONTRAST_DB, levels.max() - 30), levels)
        warnings.append("does not sound like speech, so it may never be recognised; say the command aloud")
    if spoken is None:
        raise InputError(NOTHING_SAID)

    around = np.concatenate([levels[recorded.start : spoken.start], levels[spoken.stop : recorded.stop]])
    if len(around) >= 10 and np.percentile(levels[spoken], 80) - np.median(around) < NOISY_BELOW_DB:
        warnings.append("is noisy; record it again in a quieter place, or closer to the microphone")
    if is_wrapped(clip[max(0, spoken.start - LEAD_FRAMES) * FRAME : (spoken.stop - LEAD_FRAMES) * FRAME]):
        warnings.append("is overloaded, and its samples wrap around; lower the gain, and record it again")
    elif _is_clipped(clip, length(spoken) * FRAME):
        warnings.append("is clipped; lower the input gain or move back, and record it again")
    return Inspection(pcm, spoken, tuple(warnings), speech, foreground is not None)


def _is_clipped(clip: np.ndarray, spoken_samples: int) -> bool:
    """Whether many samples lie at the highest or the lowest value, measured from the DC offset."""
    swings = np.abs(np.clip(clip, -1, 1) - np.median(clip))
    return swings.max() > 0.25 and np.sum(swings > 0.98 * swings.max()) > max(40, CLIPPED_SHARE * spoken_samples)


def spoken_between(clip: np.ndarray, start: float, end: float) -> Inspection:
    """For a word whose place in the clip is known, in seconds."""
    pcm = prepare(clip)
    first, last = (min(LEAD_FRAMES + round(seconds / FRAME_SECONDS), len(pcm) // FRAME - 1) for seconds in (start, end))
    return Inspection(pcm, slice(first, max(last, first + 1)), ())


def reinspect(clip: np.ndarray, model: Model) -> Inspection:
    """For a stored take, which stays usable even if a later model would have refused it."""
    try:
        return inspect(clip, model)
    except InputError as refusal:
        pcm = prepare(clip)
        levels = _levels(pcm)
        spoken = main_stretch(levels > levels.max() - 30, levels) or slice(0, len(levels))
        stop = min(spoken.stop, spoken.start + round(MAX_COMMAND_SECONDS / FRAME_SECONDS))
        return Inspection(pcm, slice(spoken.start, stop), (f"is poor: {refusal}",))
