"""Tell a recording that holds a command several times from one command with pauses in it."""

from collections.abc import Iterator

import numpy as np

from ..decoder.dtw import likenesses
from ..features.log_mel import FRAME
from .foreground import BRIEF_FRAMES, SYLLABLE_DB, length, runs, syllable_level
from .takes import LEAD_FRAMES, Inspection

PAUSE_FRAMES = 13  # a word that is doubled within one command, as in "bye bye", follows sooner
FAINT_DB = 15  # below the loudest syllable; a sound that stays under it is no repetition
OVER_TALK_DB = 9  # likewise; the faintest sound that is not taken for the talk behind the command
ALIKE = 0.65  # one voice saying a command twice has a likeness of about 0.8, and saying two commands about 0.3
MAX_RATIO = 1.8  # of the lengths of two repetitions
AGREEING_SHARE = 0.75  # one slip of the tongue among several repetitions becomes a take, and is then named as odd


def cuts_between_repetitions(take: Inspection, embeddings: np.ndarray) -> list[int]:
    """The samples of the recording at which to cut it. There are none if the command is said once."""
    for parts in sorted(_divisions(_sounds(take)), key=len, reverse=True):
        if _are_alike([embeddings[part] for part in parts]):
            middles = [(parts[index - 1].stop + parts[index].start) // 2 for index in range(1, len(parts))]
            return [(middle - LEAD_FRAMES) * FRAME for middle in middles]
    return []


def _sounds(take: Inspection) -> list[slice]:
    """The stretches of speech between pauses."""
    levels = take.levels
    loudest = syllable_level(levels * take.speech)
    sounds: list[slice] = []
    for run in runs(take.speech & (levels > loudest - (OVER_TALK_DB if take.has_other_sound else SYLLABLE_DB))):
        is_joined = sounds and run.start - sounds[-1].stop < PAUSE_FRAMES
        sounds.append(slice(sounds.pop().start, run.stop) if is_joined else run)
    return [each for each in sounds if length(each) >= BRIEF_FRAMES and levels[each].max() > loudest - FAINT_DB]


def _divisions(sounds: list[slice]) -> Iterator[list[slice]]:
    """The ways to group sounds into repetitions: at the longest pauses, or into equal numbers of them."""
    count = len(sounds)
    longest = sorted(range(1, count), key=lambda index: sounds[index - 1].stop - sounds[index].start)
    ways = [tuple(sorted(longest[:cuts])) for cuts in range(1, count)]
    ways += [tuple(range(size, count, size)) for size in range(2, count) if count % size == 0]
    for firsts in dict.fromkeys(ways):
        pairs = zip((0, *firsts), (*firsts, count), strict=True)
        yield [slice(sounds[first].start, sounds[beyond - 1].stop) for first, beyond in pairs]


def _are_alike(parts: list[np.ndarray]) -> bool:
    needed, usual = max(2, AGREEING_SHARE * len(parts)), np.median([len(part) for part in parts])
    if max(map(len, parts)) > MAX_RATIO * usual:
        return False
    fitting = [part for part in parts if len(part) * MAX_RATIO > usual]
    return len(fitting) >= needed and any(np.sum(likenesses(part, fitting) > ALIKE) >= needed for part in fitting[:3])
