"""Run the search over a trial, and say of each candidate and each of its words whether it is right."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from edgekws._core import Core
from edgekws.acoustic.encoder import EncoderModel
from edgekws.decoder import tables
from edgekws.decoder.search import Rules, Search, size_of
from edgekws.decoder.verifier import Verifier
from edgekws.features.log_mel import FRAME_SECONDS

from .scenes import Background, Scene
from .trials import ALARM, RIGHT, WRONG, Trial, Truth

BACKGROUND = "background"


@dataclass(frozen=True)
class Outcome:
    """The candidates of one trial."""

    use: str
    lexicon: str
    commands: int
    said: Counter[tuple[str, str]]  # the clips, by their kind and condition
    background_hours: float
    evidence: np.ndarray
    kinds: np.ndarray
    conditions: np.ndarray
    word_counts: np.ndarray
    word_evidence: np.ndarray  # of all their words in a row
    word_is_right: np.ndarray


def _shared(start: int, end: int, first: int, last: int) -> int:
    return min(end, last) - max(start, first)


def _judge(event: np.void, search: Search, truths: list[Truth], scene: Scene) -> tuple[str, list[bool]] | None:
    """None if the truth is unknown: for a part of the right word, and in the talk between a scene's clips."""
    start, end = int(event["start"]), int(event["end"])
    clip = int(np.argmax(np.minimum(end, scene.spans[:, 1]) - np.maximum(start, scene.spans[:, 0])))
    truth, (first, last) = truths[clip], scene.spans[clip]
    if 2 * (shared := _shared(start, end, first, last)) <= min(end - start, last - first):
        return None
    path, offset = search.path(event["arcs"][: event["word_count"]]), start - first
    words = [
        any(
            said == arc.word and 3 * _shared(a, b, offset + word["start"], offset + word["end"]) >= b - a
            for said, a, b in truth.words
        )
        for arc, word in zip(path, event["words"], strict=False)
    ]
    if truth.kind != RIGHT:
        return truth.kind, words
    if (search.commands[event["command"]], search.graph.slots(path)) != (truth.command, truth.slots):
        return WRONG, words
    return (RIGHT, words) if 2 * shared > last - first else None


def _judge_alarm(event: np.void, search: Search, background: Background, first: int) -> tuple[str, list[bool]] | None:
    """None if the talk really holds the command."""
    edges = background.scene.spans
    clips = slice(
        *(np.searchsorted(edges[:, 1], first + event["start"]), np.searchsorted(edges[:, 0], first + event["end"]))
    )
    phones = "".join(background.phones[clips])
    words = [arc.word for arc in search.path(event["arcs"][: event["word_count"]])]
    return None if "".join(words) in phones else (ALARM, [len(word) > 2 and word in phones for word in words])


def run_trial(trial: Trial, model: EncoderModel, background: Background, first: int, frames: int) -> Outcome:
    """The trial's scenes, and that stretch of the background."""
    words = {word: source.word_model(model) for word, source in trial.sources.items()}
    search = Search(trial.graph, words, replace(model.search, verifier=Verifier.constant(), word_verifier=None))
    rules = Rules(dict.fromkeys(search.commands, 1.0))
    core = Core(b"", model.states_table(search.chains), search.table(rules), False)
    core.keep_rejected(0)
    kept, kinds, conditions, labels = [], [], [], []
    for condition in [*trial.scenes, BACKGROUND]:
        scene = trial.scenes.get(condition)
        rows, heard_until = scene.rows if scene else background.scene.rows[first : first + frames], 0
        for event in np.frombuffer(core.feed_frames(rows) + core.finish(), tables.EVENT):
            verdict = (
                _judge(event, search, trial.truths, scene) if scene else _judge_alarm(event, search, background, first)
            )
            # Nothing is accepted here, so a command can be found a second time, which listening would not do.
            if verdict and event["start"] + event["end"] >= 2 * heard_until:
                heard_until = event["end"] if verdict[0] == RIGHT else heard_until
                kept.append(event)
                kinds.append(verdict[0])
                conditions.append(condition)
                labels += verdict[1]
    events = np.array(kept, tables.EVENT)
    word_evidence = events["words"]["evidence"][np.arange(tables.MAX_WORDS) < events["word_count"][:, None]]
    return Outcome(
        trial.use,
        trial.lexicon,
        size_of(trial.graph),
        Counter((truth.kind, condition) for truth in trial.truths for condition in trial.scenes),
        frames * FRAME_SECONDS / 3600,
        (events["evidence"] / tables.ONE).astype(np.float32),
        np.array(kinds, str),
        np.array(conditions, str),
        events["word_count"].copy(),
        (word_evidence / tables.ONE).astype(np.float32),
        np.array(labels, bool),
    )
