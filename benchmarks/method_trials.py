"""Trials for methods.py: pick one of ten commands, with the same draws for every trained pipeline."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from edgekws._core import Core
from edgekws.acoustic import takes
from edgekws.acoustic.trained import states
from edgekws.acoustic.trained.model import TrainedModel
from edgekws.audio.files import read_clip
from edgekws.decoder import tables
from edgekws.decoder.dtw import ITAKURA_SLACK
from edgekws.decoder.search import Rules, Search
from edgekws.decoder.unit_search import SEARCHES, approximate
from edgekws.features.cepstra import Framer, Level, Mfcc, Plp
from edgekws.features.log_mel import FRAME
from edgekws.features.mixtures import Mixtures
from edgekws.features.stages import Join, Series, Stage
from edgekws.features.voicing import Measure
from edgekws.models.compiled import itakura_path
from edgekws.models.trainers.calibration import word_graph
from edgekws.models.trainers.corpus import BY_LEVEL
from edgekws.models.trainers.labelling import pair_segments

COMMANDS, TESTS = 10, 4

WordSet = dict[str, dict[str, list[Path]]]  # by word and speaker
Marks = dict[str, list[tuple[int, int]]]  # by scenario: each vocabulary's right answers and tests
Enrolled = Mapping[str, list[Path]]
Classifier = Callable[[Path], str]


@dataclass(frozen=True)
class Draw:
    takes: dict[str, list[Path]]
    tests: dict[str, list[tuple[str, Path]]]  # by scenario


def word_set(folder: Path) -> WordSet:
    words: WordSet = defaultdict(lambda: defaultdict(list))
    for path in sorted(folder.glob("*/*")):
        words[path.parent.name][path.stem.split("_")[0]].append(path)
    return words


def draw(words: WordSet, vocabularies: int, pooled_only: bool = False) -> Iterator[Draw]:
    """same: one speaker enrols and tests. cross: others test. pooled: each take is another speaker's; others test."""
    rng = np.random.default_rng(1)

    def pick(items: Sequence, count: int) -> list:
        return [items[at] for at in rng.permutation(len(items))[:count]]

    def tests(enrolled: Enrolled, by_enrollers: bool) -> list[tuple[str, Path]]:
        chosen = []
        for word, used in enrolled.items():
            groups = [paths for paths in words[word].values() if bool(set(paths) & set(used)) == by_enrollers]
            chosen += [(word, path) for path in pick([p for paths in groups for p in paths if p not in used], TESTS)]
        return chosen

    speakers = sorted({speaker for by_speaker in words.values() for speaker in by_speaker})
    for number in range(vocabularies):
        for count in (1, 3):
            chosen = pick(sorted(words), COMMANDS)
            if not pooled_only:
                own = {word: pick(words[word][speakers[number % len(speakers)]], count) for word in chosen}
                yield Draw(own, {f"same{count}": tests(own, True), f"cross{count}": tests(own, False)})
            mixed = {w: [pick(words[w][s], 1)[0] for s in pick(sorted(words[w]), count)] for w in chosen}
            yield Draw(mixed, {f"pooled{count}": tests(mixed, False)})


class _Remembering(Stage):
    """Scores each clip once, however many trials hear it."""

    def __init__(self, scorer: Stage) -> None:
        self._score = scorer.apply_quickly if isinstance(scorer, Mixtures) else scorer.apply
        self._known: dict[bytes, np.ndarray] = {}

    def apply(self, rows: np.ndarray) -> np.ndarray:
        if (key := rows.tobytes()) not in self._known:
            self._known[key] = self._score(rows)
        return self._known[key]


def _remembering(kind: Any) -> Any:
    if isinstance(kind, states.Paired):
        return states.Paired(_remembering(kind.inner))
    return replace(kind, scorer=_Remembering(kind.scorer)) if isinstance(kind, states.Units) else kind


def use_compiled_searches() -> None:
    """The same recurrences as in the runtime, where they would take ten times as long."""
    vars(states)["itakura_path"] = lambda costs, slack=ITAKURA_SLACK: itakura_path(np.ascontiguousarray(costs), slack)
    SEARCHES["approximate"] = functools.partial(approximate, search=pair_segments)


@functools.cache
def _clip(path: Path) -> tuple[np.ndarray, slice]:
    """Its windows, with some silence after them, and the spoken frames."""
    take = takes.reinspect(read_clip(path, takes.MAX_TAKE_SECONDS), BY_LEVEL)
    return Framer().push(np.pad(take.pcm, (0, 5 * FRAME))), take.spoken


@functools.cache
def _first_output(stage: Stage, path: Path) -> np.ndarray:
    return stage.apply(_clip(path)[0])


def _features(stage: Stage, path: Path) -> np.ndarray:
    """Stages that learn nothing are shared by many models, so their outputs are kept."""
    if isinstance(stage, Mfcc | Plp | Measure | Level):
        return _first_output(stage, path)
    if isinstance(stage, Join):
        return np.hstack([_features(branch, path) for branch in stage.branches])
    if isinstance(stage, Series):
        return Series(stage.stages[1:]).apply(_features(stage.stages[0], path))
    return stage.apply(_clip(path)[0])


class Judge:
    """Enrols and ranks as a Vocabulary and a Recognizer do, but computes each clip's features only once."""

    def __init__(self, model: TrainedModel) -> None:
        self.model, self._pipeline = model, replace(model.pipeline, states=_remembering(model.pipeline.states))
        self._whole = functools.cache(functools.partial(_features, model.pipeline.front))

    def _spoken(self, path: Path) -> np.ndarray:
        return self._whole(path)[_clip(path)[1]]

    def search(self, enrolled: Enrolled, ipa: Mapping[str, str] | None = None, spoken: bool = True) -> Search:
        """Without `spoken`, the takes count as typed ones, which give way to the phone HMM."""
        words = {
            word: self._pipeline.word_model(
                list(map(self._spoken, paths)), [not spoken] * len(paths), [ipa[word]] if ipa else []
            )
            for word, paths in enrolled.items()
        }
        return Search(word_graph(list(words)), words, self.model.search)

    def streaming(self, enrolled: Enrolled, ipa: Mapping[str, str] | None = None, spoken: bool = True) -> Classifier:
        search = self.search(enrolled, ipa, spoken)
        core = Core(b"", b"", search.table(Rules(dict.fromkeys(enrolled, 0.5))), True)
        all_states = np.concatenate([chain.states for chain in search.chains])

        def classify(path: Path) -> str:
            core.feed_costs(self._pipeline.costs(self._whole(path), all_states))
            events = np.frombuffer(core.finish(), tables.EVENT)
            return search.commands[events["command"][events["cost"].argmin()]] if len(events) else ""

        return classify

    def whole_word(self, enrolled: Enrolled) -> Classifier:
        words = [chain.states for chain in self.search(enrolled).chains]
        return lambda path: list(enrolled)[np.argmin(self._pipeline.whole_word_costs(self._spoken(path), words))]


def mark(trials: Sequence[Draw], enrol: Callable[[Enrolled], Classifier]) -> Marks:
    marks: Marks = defaultdict(list)
    for trial in trials:
        classify = enrol(trial.takes)
        for scenario, tests in trial.tests.items():
            marks[scenario].append((sum(classify(path) == word for word, path in tests), len(tests)))
    return marks
