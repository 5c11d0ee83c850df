"""Listen to a trial as a device would, and say of each candidate and each of its words whether it is right."""

import functools
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from edgekws._core import Core
from edgekws.acoustic.encoder import EncoderModel
from edgekws.decoder import tables
from edgekws.decoder.search import Rules, Search, size_of
from edgekws.decoder.search_settings import SearchSettings
from edgekws.decoder.word_model import WordModel
from edgekws.features.log_mel import FRAME_SECONDS

from .scenes import Background, Scene
from .trials import ALARM, RIGHT, WRONG, Trial, Truth

BACKGROUND = "background"
THRESHOLD, WAKE_SECONDS = 0.5, 5.0

Verdict = tuple[str, list[bool]]  # an event's kind, and whether each of its words was said


@dataclass(frozen=True)
class Outcome:
    """The candidates of one trial, as they came to be decided."""

    use: str
    lexicon: str
    commands: int
    said: Counter[tuple[str, str]]  # by kind and condition
    reported: Counter[tuple[str, str]]  # likewise
    background_hours: float
    evidence: np.ndarray
    kinds: np.ndarray
    conditions: np.ndarray
    is_sentence: np.ndarray
    word_counts: np.ndarray
    word_evidence: np.ndarray  # of all their words in a row
    word_is_right: np.ndarray


def _shared(start: int, end: int, first: int, last: int) -> int:
    return min(end, last) - max(start, first)


def _judge(search: Search, truths: list[Truth], scene: Scene, event: np.void) -> Verdict | None:
    """None if the truth is unknown: for a part of the right word, and in the talk between a scene's clips."""
    start, end = int(event["start"]), int(event["end"])
    spans = [scene.spans[truth.clip, 0] + np.array([truth.words[0][1], truth.words[-1][2]]) for truth in truths]
    truth, (first, last) = max(zip(truths, spans, strict=True), key=lambda pair: _shared(start, end, *pair[1]))
    clip_start, clip_end = scene.spans[truth.clip]
    if 2 * _shared(start, end, clip_start, clip_end) <= min(end - start, clip_end - clip_start):
        return None
    path, offset = search.path(event["arcs"][: event["word_count"]]), start - clip_start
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
    return (RIGHT, words) if 2 * _shared(start, end, first, last) > last - first else None


def _judge_alarm(search: Search, background: Background, first: int, event: np.void) -> Verdict | None:
    """None if the talk really holds the command."""
    edges = background.scene.spans
    clips = slice(
        *(np.searchsorted(edges[:, 1], first + event["start"]), np.searchsorted(edges[:, 0], first + event["end"]))
    )
    phones = "".join(background.phones[clips])
    words = [arc.word for arc in search.path(event["arcs"][: event["word_count"]])]
    return None if "".join(words) in phones else (ALARM, [len(word) > 2 and word in phones for word in words])


def _listen(core: Core, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The events that came to be decided, and those that were accepted."""
    seen = []

    def note(packed: bytes) -> tuple[int, int]:
        seen.append(packed)
        return int(np.frombuffer(packed, tables.EVENT)["score"][0]), 0

    core.reset()
    core.set_review(note, 0)
    accepted = core.feed_frames(rows) + core.finish()
    return np.frombuffer(b"".join(seen), tables.EVENT), np.frombuffer(accepted, tables.EVENT)


def run_trial(
    trial: Trial,
    words: Mapping[str, WordModel],
    model: EncoderModel,
    settings: SearchSettings,
    background: Background,
    frames: range,
) -> Outcome:
    """The trial's scenes, and those frames of the background."""
    sentences = set(trial.graph.commands) - {trial.wake_word} if trial.whole_sentences else set()
    search = Search(trial.graph, words, settings, trial.wake_word, sentences, trial.small_words)
    rules = Rules(dict.fromkeys(search.commands, THRESHOLD), wake_seconds=WAKE_SECONDS)
    core = Core(b"", model.states_table(search.chains), search.table(rules), False)
    plays: dict[str, tuple[np.ndarray, Callable[[np.void], Verdict | None]]] = {
        condition: (scene.rows, functools.partial(_judge, search, trial.truths, scene))
        for condition, scene in trial.scenes.items()
    }
    talk = background.scene.rows[frames.start : frames.stop]
    plays[BACKGROUND] = talk, functools.partial(_judge_alarm, search, background, frames.start)
    kept, kinds, conditions, labels, reported = [], [], [], [], Counter[tuple[str, str]]()
    for condition, (rows, judge) in plays.items():
        (decided, accepted), heard_until = _listen(core, rows), 0
        reported.update((verdict[0], condition) for verdict in map(judge, accepted) if verdict)
        for event in decided:
            # A right command that is turned down can be found again, which a better score would have prevented.
            is_new = event["start"] + event["end"] >= 2 * heard_until or event["end"] == heard_until
            if is_new and (verdict := judge(event)):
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
        reported,
        len(frames) * FRAME_SECONDS / 3600,
        (events["evidence"] / tables.ONE).astype(np.float32),
        np.array(kinds, str),
        np.array(conditions, str),
        np.array([command in search.sentences for command in search.commands])[events["command"]],
        events["word_count"].copy(),
        (word_evidence / tables.ONE).astype(np.float32),
        np.array(labels, bool),
    )
