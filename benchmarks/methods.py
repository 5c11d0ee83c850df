"""Train the methods of `edgekws train` several times, and print the tables of docs/methods.md."""

import argparse
import functools
import itertools
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

os.environ.setdefault("TQDM_DISABLE", "1")

import numpy as np
from method_list import ALL_SCENARIOS, DETECTORS, ENGLISH, THREE_TAKES, TYPED, Row
from method_tables import print_table
from method_trials import Draw, Judge, Marks, WordSet, draw, mark, use_compiled_searches, word_set
from spoken_words import DIGITS

from edgekws.base.yaml_nodes import parse_yaml
from edgekws.models.corpora import Recording, list_corpus
from edgekws.models.speakers.measures import equal_error_rate
from edgekws.models.trainers import posteriors
from edgekws.models.trainers.bundle import write_model
from edgekws.models.trainers.corpus import DISTURBED_SHARE, Corpus, TrainingClip, read_clips
from edgekws.models.trainers.pipeline import Trainer
from edgekws.models.trainers.recipe import STREAMING, WHOLE_WORD, Recipe, Step, parse_recipe
from edgekws.models.trainers.transforms import apply_to_all
from edgekws.text.phonemes import transcribe

LOCALES = ("de", "es", "pl", "tr")  # articulatory detectors are tested on the last
ENGLISH_EXAMPLES = 30  # of each word, each by another speaker
TEST_SPEAKERS = 6
TAKES_A_RUN = 3  # of each Arabic word and speaker
VOCABULARIES = 6  # for each set and scenario; twice as many where only three takes are tried
ENGLISH_VOCABULARIES = 30  # they all have the same words, by other speakers
DETECTOR_PARTS = 5  # of the test speech, which stand in for vocabularies
LEAST_FRAMES = 20  # of a feature in such a part
WAYS = {"Text and one take": (True, True), "One take": (False, True), "Text": (True, False)}


class Line(NamedTuple):
    title: str
    against: int
    key: str  # in the kept results; lines of different tables may share one
    measure: Callable[[int], object]  # given the run


def part_of(words: WordSet, names: list[str], speakers: list[str]) -> WordSet:
    return {word: {speaker: words[word][speaker] for speaker in speakers} for word in names}


def _by_speakers(words: WordSet) -> tuple[WordSet, WordSet]:
    """For training, and a quarter of the speakers for tests."""
    testers = set(sorted({speaker for by_speaker in words.values() for speaker in by_speaker})[::4])
    training, tests = (
        {word: {who: paths for who, paths in own.items() if (who in testers) == is_test} for word, own in words.items()}
        for is_test in (False, True)
    )
    return training, tests


def link_words(words: WordSet, folder: Path) -> None:
    for word, by_speaker in words.items():
        (folder / word).mkdir(parents=True)
        for path in (path for paths in by_speaker.values() for path in paths):
            (folder / word / path.name).symlink_to(path.resolve())


@functools.cache
def _clips(recording: Recording) -> list[TrainingClip]:
    return read_clips([recording])


class Bench:
    def __init__(self, arguments: argparse.Namespace, work: Path) -> None:
        self._arguments, self._work = arguments, work
        arabic, digits, mandarin = (word_set(arguments.data / "words" / n) for n in ("arabic", "digits", "mandarin"))
        names, speakers = sorted(arabic), sorted(arabic[min(arabic)])
        self._arabic_training = part_of(arabic, sorted(set(names) - set(names[::3])), speakers[:-TEST_SPEAKERS])
        self._tests = {
            "Arabic": part_of(arabic, names[::3], speakers[-TEST_SPEAKERS:]),
            "digits": digits,
            "Mandarin": part_of(mandarin, sorted(mandarin), sorted(mandarin[min(mandarin)])[:TEST_SPEAKERS]),
        }
        self._english_training, self._english_tests = _by_speakers(word_set(arguments.speech_commands))
        if arguments.split:
            link_words(self._arabic_training, arguments.split / "training")
            link_words(self._tests["Arabic"], arguments.split / "suite" / "words" / "arabic")
            for name in ("background", "noise", "rooms"):
                (arguments.split / "suite" / name).symlink_to((arguments.data / name).resolve())

    def _recordings(self, training: str, rng: np.random.Generator) -> Iterator[Recording]:
        """`arabic-2` has two Arabic speakers, `english-10` ten for each word, and `english-10-4` only four words."""
        if training == "sentences":
            for locale in LOCALES:
                yield from list_corpus(self._arguments.common_voice / locale)
            for word, by_speaker in word_set(self._arguments.speech_commands).items():
                for who, paths in list(by_speaker.items())[:ENGLISH_EXAMPLES]:
                    yield Recording(paths[0], who, "en", word, True)
        elif training.startswith(ENGLISH):
            speaker_count, _, word_count = training.removeprefix(ENGLISH).partition("-")
            words = sorted(self._english_training)
            for word in rng.permutation(words)[: int(word_count)].tolist() if word_count else words:
                by_speaker = self._english_training[word]
                for who in rng.permutation(sorted(by_speaker))[: int(speaker_count)].tolist():
                    yield Recording(by_speaker[who][0], who, "", word, True)
        else:
            speakers = rng.permutation(sorted(self._arabic_training[min(self._arabic_training)])).tolist()
            count = training.removeprefix("arabic-")
            for word, by_speaker in self._arabic_training.items():
                for who in speakers[: int(count) if count.isdigit() else None]:
                    chosen = rng.permutation(len(by_speaker[who]))[:TAKES_A_RUN]
                    yield from (Recording(by_speaker[who][at], who, "", word, True) for at in chosen)

    @functools.lru_cache(maxsize=3)  # noqa: B019
    def _trainer(self, training: str, run: int, disturbed: float) -> Trainer:
        recordings = self._recordings(training, np.random.default_rng(run))
        return Trainer(Corpus([clip for recording in recordings for clip in _clips(recording)], disturbed, run))

    @functools.lru_cache(maxsize=3)  # noqa: B019
    def _judge(self, training: str, run: int, recipe: Recipe) -> Judge:
        trained = self._trainer(training, run, recipe.disturbed).pipeline(recipe)
        return Judge(write_model(Path(tempfile.mkdtemp(dir=self._work)), recipe, *trained))

    def row(self, row: Row, three_takes: bool, run: int) -> Marks:
        """By column, each vocabulary's right answers and tests."""
        recipe = parse_recipe(parse_yaml(row.recipe, "method_list.py"))
        judge = self._judge(row.training, run, replace(recipe, rank=STREAMING))
        enrol = judge.whole_word if recipe.rank == WHOLE_WORD else judge.streaming
        if row.training.startswith(ENGLISH) and not three_takes:
            return mark(list(draw(self._english_tests, ENGLISH_VOCABULARIES, pooled_only=True)), enrol)
        columns: Marks = {}
        for name, words in self._tests.items():
            if three_takes:
                marks = mark([trial for trial in draw(words, 2 * VOCABULARIES) if "same3" in trial.tests], enrol)
                columns |= {f"{name} {scenario[:-1]}": counts for scenario, counts in marks.items()}
            elif name != "digits":
                for scenario, counts in sorted(mark(list(draw(words, VOCABULARIES)), enrol).items(), key=_by_scenario):
                    columns[scenario] = columns.get(scenario, []) + counts
        return columns

    def typed(self, row: Row, text: bool, spoken: bool, run: int) -> Marks:
        """English digits from their text, from one take by another speaker, or from both."""
        judge = self._judge(row.training, run, parse_recipe(parse_yaml(row.recipe, "method_list.py")))
        ipa = dict(zip(sorted(self._tests["digits"]), transcribe(list(DIGITS), "en-us"), strict=True))
        drawn = [trial for trial in draw(self._tests["digits"], 2 * VOCABULARIES) if "cross1" in trial.tests]
        trials = [Draw(trial.takes, {"cross1": trial.tests["cross1"]}) for trial in drawn]
        return mark(trials, functools.partial(judge.streaming, ipa=ipa if text else None, spoken=spoken))

    def detector(self, name: str, context: int, run: int) -> dict[str, list[tuple[float, int]]]:
        """The sum of the features' equal error rates, and their number, in a language that training lacked."""
        trainer = self._trainer("sentences", run, DISTURBED_SHARE)
        corpus, frames = trainer.corpus, trainer.features((Step("mfcc"), Step("level-slope"), Step("deltas"))).frames
        unheard = [i for i in corpus.aligned if getattr(corpus.utterances[i].recording, "language", "") == LOCALES[-1]]
        stage = posteriors.DETECTORS[name](frames, corpus, sorted(set(corpus.aligned) - set(unheard)), context, 192)
        parts = []
        for part in range(DETECTOR_PARTS):
            rows = [index for index in unheard if index % DETECTOR_PARTS == part]
            scores = np.concatenate(apply_to_all(stage, [frames[index] for index in rows]))
            states = corpus.with_phones(frames, rows)[1]
            features = zip(scores[states > 0].T, posteriors.HAS_FEATURE[states[states > 0] // 2].T, strict=True)
            rates = [equal_error_rate(column, has) / 100 for column, has in features if has.sum() >= LEAST_FRAMES]
            parts.append((sum(rates), len(rates)))
        return {"equal error rate": parts}

    def table(self, name: str) -> list[Line]:
        if name == "detectors":
            return [
                Line(title, -1, f"detectors, {title}", functools.partial(self.detector, *kind))
                for title, kind in DETECTORS.items()
            ]
        if name in TYPED:
            return [
                Line(title, 0, f"{title}, {TYPED[name].recipe}", functools.partial(self.typed, TYPED[name], *way))
                for title, way in WAYS.items()
            ]
        three_takes = name in THREE_TAKES
        trials = "three takes" if three_takes else "all scenarios"
        return [
            Line(r.title, r.against, f"{trials}, {r.training}, {r.recipe}", functools.partial(self.row, r, three_takes))
            for r in (THREE_TAKES | ALL_SCENARIOS)[name]
        ]


def _by_scenario(item: tuple[str, object]) -> tuple[int, str]:
    return ("same", "cross", "pooled").index(item[0][:-1]), item[0]


def main() -> None:
    names = [*THREE_TAKES, *ALL_SCENARIOS, *TYPED, "detectors"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA", help="the evaluation data")
    parser.add_argument("common_voice", type=Path, help="a folder with a Common Voice folder for each locale")
    parser.add_argument("speech_commands", type=Path, help="a folder with a sub-folder for each English word")
    parser.add_argument("--runs", type=int, default=3, help="of training, for each row")
    parser.add_argument("--only", nargs="*", default=names, choices=names, help="tables")
    parser.add_argument("--keep", type=Path, help="a JSON file of results; the runs that it has are not made again")
    parser.add_argument("--split", type=Path, help="a new folder for links to the Arabic training words and test suite")
    arguments = parser.parse_args()

    use_compiled_searches()
    results: dict[str, list[Any]] = {}  # a result for each run
    if arguments.keep and arguments.keep.exists():
        results = json.loads(arguments.keep.read_text())
    with tempfile.TemporaryDirectory() as work:
        bench = Bench(arguments, Path(work))
        tables = {name: bench.table(name) for name in arguments.only}
        for run in range(arguments.runs):
            for line in itertools.chain(*tables.values()):
                if len(results.setdefault(line.key, [])) == run:
                    results[line.key].append(line.measure(run))
                    print(f"{time.process_time():.0f} CPU seconds: run {run + 1} of {line.key}", file=sys.stderr)
                    if arguments.keep:
                        arguments.keep.write_text(json.dumps(results))
    for name, lines in tables.items():
        print_table(name, [(line.title, line.against, results[line.key][: arguments.runs]) for line in lines])


if __name__ == "__main__":
    main()
