"""The stretches that two recordings share."""

from dataclasses import dataclass

from ..acoustic.model import open_model
from ..acoustic.trained.model import TrainedModel
from ..acoustic.trained.pipeline import Pipeline
from ..audio.conversion import RATE
from ..audio.loading import Audio
from ..base.errors import InputError
from ..base.files import PathLike, check_path
from ..matching.calibration import calibration, log_odds, probability
from ..matching.paths import Stretch
from ..matching.stretch_evidence import stretch_evidence
from ..matching.stretches import METHODS
from ..matching.trained_stretches import TRAINED_METHODS
from ..matching.utterance import AnalysedUtterance, default_encoder
from ..vocabulary.thresholds import check_threshold
from .loading import load_utterance

MAX_SECONDS = 600  # the work grows with the product of the two lengths
DEFAULT_METHOD = "ridge"
DEFAULT_THRESHOLD = 0.5


@dataclass(frozen=True, kw_only=True)
class CommonStretch:
    """Said from `start` to `end` of the first recording and again in the other. The score runs from 0 to 1."""

    start: float
    end: float
    other_start: float
    other_end: float
    score: float


def scored_stretches(
    first: AnalysedUtterance, second: AnalysedUtterance, method: str, threshold: float, trained: Pipeline | None = None
) -> list[tuple[float, Stretch]]:
    fitted, units = calibration()[method], default_encoder().units
    if trained:
        found = TRAINED_METHODS[method](first, second, trained)
    else:
        found = METHODS[method](first, second, units, fitted["level"])
    scores = [probability(log_odds(row, fitted["weights"])) for row in stretch_evidence(found, first, second, units[0])]
    scored = zip(scores, found, strict=True)
    return sorted((pair for pair in scored if pair[0] >= threshold), key=lambda pair: -pair[0])


def _trained_pipeline(folder: PathLike) -> Pipeline:
    model = open_model(check_path(folder, "a model"))
    if not isinstance(model, TrainedModel):
        raise InputError(f"{folder} was not made by `edgekws train`; to use the default model, name none")
    return model.pipeline


def find_common(
    first: Audio,
    second: Audio,
    *,
    method: str = DEFAULT_METHOD,
    threshold: float = DEFAULT_THRESHOLD,
    sample_rate: int = RATE,
    model: PathLike | None = None,
) -> list[CommonStretch]:
    """The words and phrases that occur in both of two paths or arrays, best first. `method` is "ridge" or "hmm".

    Each may be up to ten minutes long. `model` is a folder from `edgekws train`, whose distance or units are used.

        for stretch in find_common("monday.wav", "tuesday.wav"):
            print(stretch.start, stretch.other_start)
    """
    if method not in list(METHODS):
        raise InputError(f"there is no method {method!r}; choose one of {', '.join(METHODS)}")
    threshold = check_threshold(threshold)
    trained = None if model is None else _trained_pipeline(model)
    one = load_utterance(first, sample_rate, "the first recording", MAX_SECONDS)
    other = load_utterance(second, sample_rate, "the second recording", MAX_SECONDS)
    return [
        CommonStretch(
            start=one.seconds(stretch.first.start),
            end=one.seconds(stretch.first.stop),
            other_start=other.seconds(stretch.second.start),
            other_end=other.seconds(stretch.second.stop),
            score=score,
        )
        for score, stretch in scored_stretches(one, other, method, threshold, trained)
    ]
