"""Whether two recordings have the same words, or the same speaker."""

from pathlib import Path

from ..audio.conversion import RATE
from ..audio.loading import Audio
from ..base.errors import InputError
from ..base.files import PathLike, check_path
from ..matching.calibration import calibration, log_odds, probability
from ..matching.paths import Stretch
from ..matching.utterance import AnalysedUtterance, default_encoder
from ..matching.wording import pair_frames
from ..speakers.model import open_speaker_model, try_voice
from .common import DEFAULT_METHOD, DEFAULT_THRESHOLD, scored_stretches
from .loading import label_of, load_utterance

MAX_SECONDS = 60  # the alignment's memory grows with the product of the two lengths
ROLES = "the first recording", "the second recording"


def wording_odds(first: AnalysedUtterance, second: AnalysedUtterance) -> float:
    return log_odds(pair_frames(first, second, default_encoder().units).evidence, calibration()["wording"])


def speaker_odds(first: AnalysedUtterance, second: AnalysedUtterance) -> float:
    """Each in turn is tried against the other."""
    model = open_speaker_model()
    one, other = model.voice(first), model.voice(second)
    common = [stretch for _, stretch in scored_stretches(first, second, DEFAULT_METHOD, DEFAULT_THRESHOLD)]
    mirrored = [Stretch(stretch.second, stretch.first, stretch.gain) for stretch in common]
    return (
        try_voice(one, model.profile([other]), common).fused + try_voice(other, model.profile([one]), mirrored).fused
    ) / 2


def _speech(audio: Audio, sample_rate: int, role: str) -> AnalysedUtterance:
    utterance = load_utterance(audio, sample_rate, role, MAX_SECONDS)
    if not utterance.spoken.any():
        raise InputError(f"{label_of(audio, role)}: it holds no speech to compare")
    return utterance


def compare(
    first: Audio, second: Audio, *, speaker: bool = False, picture: PathLike | None = None, sample_rate: int = RATE
) -> float:
    """The probability, at even prior odds, that two paths or arrays say the same words.

    With `speaker`, it is that one person speaks in both. `picture` is a file for a drawing of their alignment.

        if compare("mine.wav", "yours.wav") >= 0.5:
            print("the same words")
    """
    one, other = _speech(first, sample_rate, ROLES[0]), _speech(second, sample_rate, ROLES[1])
    score = probability((speaker_odds if speaker else wording_odds)(one, other))
    if picture is not None:
        from .picture import draw_alignment

        names = Path(label_of(first, ROLES[0])).name, Path(label_of(second, ROLES[1])).name
        title = f"Probability of the same {'speaker' if speaker else 'words'}: {score:.2f}"
        draw_alignment(check_path(picture, "a picture"), one, other, names, title)
    return score
