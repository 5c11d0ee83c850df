"""Trials for methods.py: pick one of ten commands, with the same draws for every trained pipeline."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from edgekws._core import Core
from edgekws.acoustic import takes
from edgekws.acoustic.trained.model import TrainedModel
from edgekws.acoustic.trained.states import Templates
from edgekws.audio.files import read_clip
from edgekws.decoder import dtw, tables
from edgekws.decoder.search import Rules, Search
from edgekws.features.log_mel import FRAME
from edgekws.models.compiled import itakura_path
from edgekws.models.trainers.calibration import word_graph

COMMANDS, TESTS = 10, 4
SCENARIOS = [f"{name}{count}" for name in ("same", "cross", "pooled") for count in (1, 3)]

WordSet = dict[str, dict[str, list[Path]]]  # by word and speaker
Marks = dict[str, list[tuple[int, int]]]  # by scenario: each vocabulary's right answers and tests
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

    def tests(enrolled: Mapping[str, list[Path]], by_enrollers: bool) -> list[tuple[str, Path]]:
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


class Judge:
    """Enrols and ranks as a Vocabulary and a Recognizer do, but computes each clip's features only once."""

    def __init__(self, model: TrainedModel, clips: dict[Path, takes.Inspection], rows: dict[Path, np.ndarray]) -> None:
        self._model, self._clips, self._rows = model, clips, rows

    def _whole(self, path: Path) -> np.ndarray:
        if path not in self._clips:
            self._clips[path] = takes.reinspect(read_clip(path, takes.MAX_TAKE_SECONDS), self._model)
        if path not in self._rows:
            self._rows[path] = self._model.pipeline.rows(np.pad(self._clips[path].pcm, (0, 5 * FRAME)))
        return self._rows[path]

    def _spoken(self, path: Path) -> np.ndarray:
        return self._whole(path)[self._clips[path].spoken]

    def search(self, enrolled: Mapping[str, list[Path]], ipa: Mapping[str, str] | None = None) -> Search:
        """A word that is only typed still needs a take, for its outline; a typed take gives way to the phone HMM."""
        words = {}
        for word, paths in enrolled.items():
            rows = [self._spoken(path) for path in paths] or [next(iter(self._rows.values()))]
            words[word] = self._model.pipeline.word_model(rows, [not paths] * len(rows), [ipa[word]] if ipa else [])
        return Search(word_graph(list(words)), words, self._model.search)

    def by_decoder(self, enrolled: Mapping[str, list[Path]], ipa: Mapping[str, str] | None = None) -> Classifier:
        search = self.search(enrolled, ipa)
        core = Core(b"", b"", search.table(Rules(dict.fromkeys(enrolled, 0.5))), True)
        states = np.concatenate([chain.states for chain in search.chains])

        def classify(path: Path) -> str:
            core.feed_costs(self._model.pipeline.costs(self._whole(path), states))
            events = np.frombuffer(core.finish(), tables.EVENT)
            return search.commands[events["command"][events["cost"].argmin()]] if len(events) else ""

        return classify

    def by_whole_words(self, enrolled: Mapping[str, list[Path]]) -> Classifier:
        """The published way: trim the test, and warp it onto each template, with endpoint slack and RMS weights."""
        templates = self._model.pipeline.states
        assert isinstance(templates, Templates)
        words = {}
        for word, paths in enrolled.items():
            spoken = [self._spoken(path) for path in paths]
            words[word] = templates.from_takes([rows[:, :-1] for rows in spoken], [rows[:, -1] for rows in spoken])
        states, cuts = np.concatenate(list(words.values())), np.cumsum([len(chain) for chain in words.values()])[:-1]

        def classify(path: Path) -> str:
            rows = self._spoken(path)
            costs, weights = templates.distance(rows[:, :-1], states[:, :-1]).T, templates.energy_weights(rows[:, -1])
            distances = [
                dtw.weighted_distance(
                    part, itakura_path(np.ascontiguousarray(part), dtw.ITAKURA_SLACK), chain[:, -1], weights
                )
                for part, chain in zip(np.split(costs, cuts), words.values(), strict=True)
            ]
            return list(words)[np.argmin(distances)]

        return classify


def mark(trials: Sequence[Draw], enrol: Callable[[Mapping[str, list[Path]]], Classifier]) -> Marks:
    marks: Marks = defaultdict(list)
    for trial in trials:
        classify = enrol(trial.takes)
        for scenario, tests in trial.tests.items():
            marks[scenario].append((sum(classify(path) == word for word, path in tests), len(tests)))
    return marks


def percent(counts: Sequence[Sequence[int]] | np.ndarray) -> float:
    right, tests = np.sum(counts, axis=0)
    return float(100 * right / tests)
