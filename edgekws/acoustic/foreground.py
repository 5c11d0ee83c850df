"""Which frames of one take are the command, by their level and by what the model takes for speech."""

import numpy as np

MIN_FRAMES = 4
RANGE_DB = 36  # below the loudest syllable; anything fainter is a breath or an echo
SYLLABLE_DB = 22  # likewise; the faintest vowel
CONSONANT_FRAMES = 11
BRIEF_FRAMES = 6
MAX_GAP_FRAMES = 8  # before a released stop or another brief sound that still belongs to the word
# What joins the command from further off: its least frames, the most dB below the loudest, and the longest pause.
WORDS = ((BRIEF_FRAMES, 18, 35), (9, 14, 65))
VOWEL_DB = 5  # below the loudest syllable; what is this loud is surely the command
DIP_DB = 3  # the most that one faint frame counts against a stretch, so that the stretch can cross a consonant
TALK_FRAMES = 20  # less faint speech than this may be the command's own unstressed syllables
# How far talk must lie below the loudest syllable to be told from the faint words of a long command: if it runs into an
# end of the recording and has room on both sides, if it only runs into an end, and if the recording ends in quiet.
TALK_DB = (9, 11, 17)
ABOVE_TALK_DB = 4  # its usual level; what stands higher may be another word of the command
END_FRAMES, ROOM_FRAMES = 10, 20
EDGE_FRAMES = (3, 4)  # added before and after a command whose faint ends are covered by talk


def runs(marked: np.ndarray) -> list[slice]:
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return [slice(int(start), int(stop)) for start, stop in edges.reshape(-1, 2)]


def length(frames: slice) -> int:
    return frames.stop - frames.start


def syllable_level(levels: np.ndarray) -> float:
    """The highest level that is held for longer than a click."""
    if len(levels) < MIN_FRAMES:
        return float(levels.min(initial=0))
    return float(np.lib.stride_tricks.sliding_window_view(levels, MIN_FRAMES).min(axis=1).max())


def audible_speech(speech: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Faint speech belongs to the command only beside a syllable; further off it is another voice."""
    loudest = syllable_level(levels * speech)
    near = np.convolve(speech & (levels > loudest - SYLLABLE_DB), np.ones(2 * CONSONANT_FRAMES + 1), "same") > 0
    return speech & near & (levels > loudest - RANGE_DB)


def main_stretch(active: np.ndarray, levels: np.ndarray) -> slice | None:
    """The strongest run of active frames with its neighbours. Brief or faint runs join only from close by."""
    if not (found := runs(active)):
        return None
    # The median and the root keep a short loud pop from outweighing a word.
    candidates = [run for run in found if length(run) >= MIN_FRAMES] or found
    main = max(candidates, key=lambda run: length(run) * 10 ** (np.median(levels[run]) / 30))
    start, stop = main.start, main.stop
    for run in found[found.index(main) + 1 :] + found[: found.index(main)][::-1]:
        below = levels[main].max() - levels[run].max()
        pauses = [pause for frames, faintest, pause in WORDS if length(run) >= frames and below < faintest]
        if max(run.start - stop, start - run.stop) <= max(pauses, default=MAX_GAP_FRAMES):
            start, stop = min(start, run.start), max(stop, run.stop)
    return slice(start, stop) if stop - start >= MIN_FRAMES else None


def over_talk(speech: np.ndarray, levels: np.ndarray, recorded: slice) -> slice | None:
    """The command, if fainter talk or music goes on around it. `recorded` is the take without its padding."""
    voiced = levels * speech
    loudest = syllable_level(voiced)
    vowels = _stretch_above(voiced, loudest - VOWEL_DB)
    talk = speech & (levels > loudest - RANGE_DB)
    talk[max(0, vowels.start - CONSONANT_FRAMES) : vowels.stop + CONSONANT_FRAMES] = False
    if talk.sum() < TALK_FRAMES:
        return None
    is_cut_into = talk[recorded][:END_FRAMES].sum() + talk[recorded][-END_FRAMES:].sum() >= MIN_FRAMES
    has_room = min(vowels.start - recorded.start, recorded.stop - vowels.stop) >= ROOM_FRAMES
    usual, high = np.percentile(levels[talk], (70, 90))
    if loudest - usual < TALK_DB[2 if not is_cut_into else 0 if has_room else 1]:
        return None
    found = _stretch_above(voiced, min(high, usual + ABOVE_TALK_DB, loudest - VOWEL_DB))
    return slice(max(recorded.start, found.start - EDGE_FRAMES[0]), min(recorded.stop, found.stop + EDGE_FRAMES[1]))


def _stretch_above(levels: np.ndarray, level: float) -> slice:
    """The stretch with the greatest sum of decibels above a level."""
    sums = np.concatenate([[0], np.cumsum(np.maximum(levels - level, -DIP_DB))])
    stop = int((sums - np.minimum.accumulate(sums)).argmax())
    return slice(int(sums[: stop + 1].argmin()), stop)
