"""Train every method of `edgekws train`, and print the tables and findings of docs/methods.md.

Models `other` are trained on German, Spanish, Polish and Turkish sentences and on English words, and are tested on
Arabic and Mandarin. Models `own` are trained on Arabic words and speakers that the test does not have.
"""

import argparse
import functools
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

os.environ.setdefault("TQDM_DISABLE", "1")

import numpy as np
from method_list import ARTICULATION_ROWS, FINDINGS, METHODS, TYPED_ROWS, Method
from method_trials import SCENARIOS, Draw, Judge, Marks, WordSet, draw, mark, percent, word_set
from spoken_words import DIGITS

from edgekws.acoustic import takes
from edgekws.acoustic.trained.model import ARRAYS, CORE_TABLE, TrainedModel
from edgekws.audio.conversion import RATE, to_pcm
from edgekws.audio.files import read_clip
from edgekws.base.yaml_nodes import parse_yaml
from edgekws.decoder.search import Rules
from edgekws.models.corpora import Recording, list_corpus
from edgekws.models.trainers import posteriors
from edgekws.models.trainers.bundle import write_model
from edgekws.models.trainers.corpus import Corpus
from edgekws.models.trainers.pipeline import Trainer
from edgekws.models.trainers.recipe import Step, parse_recipe
from edgekws.models.trainers.transforms import apply_to_all
from edgekws.text.phonemes import transcribe

LOCALES = ("de", "es", "pl", "tr")  # articulatory detectors are tested on the last
ENGLISH_EXAMPLES = 30
TEST_SPEAKERS = 6
TIMED_SECONDS, CHUNK = 8, 1280
RESAMPLINGS = 2000


def part_of(words: WordSet, names: list[str], speakers: list[str]) -> WordSet:
    return {word: {speaker: words[word][speaker] for speaker in speakers} for word in names}


def link_words(words: WordSet, folder: Path) -> None:
    for word, by_speaker in words.items():
        (folder / word).mkdir(parents=True)
        for path in (path for paths in by_speaker.values() for path in paths):
            (folder / word / path.name).symlink_to(path.resolve())


class Bench:
    def __init__(self, arguments: argparse.Namespace, work: Path) -> None:
        self._arguments, self._work = arguments, work
        arabic, mandarin = (word_set(arguments.data / "words" / name) for name in ("arabic", "mandarin"))
        names, speakers = sorted(arabic), sorted(arabic[min(arabic)])
        self._arabic_training = part_of(arabic, sorted(set(names) - set(names[::3])), speakers[:-TEST_SPEAKERS])
        tests = {
            "arabic": part_of(arabic, names[::3], speakers[-TEST_SPEAKERS:]),
            "mandarin": part_of(mandarin, sorted(mandarin), sorted(mandarin[min(mandarin)])[:TEST_SPEAKERS]),
        }
        if arguments.split:
            link_words(self._arabic_training, arguments.split / "training")
            link_words(tests["arabic"], arguments.split / "suite" / "words" / "arabic")
            for name in ("background", "noise", "rooms"):
                (arguments.split / "suite" / name).symlink_to((arguments.data / name).resolve())
        self._trials = {name: list(draw(words, arguments.vocabularies)) for name, words in tests.items()}
        self._clips: dict[Path, takes.Inspection] = {}
        self._rows: dict[object, dict[Path, np.ndarray]] = {}
        self._trainers: dict[str, Trainer] = {}
        self._speech = to_pcm(read_clip(min((arguments.data / "background").iterdir()), 3600)[: TIMED_SECONDS * RATE])

    def _recordings(self, training: str) -> Iterator[Recording]:
        if training == "own":
            for word, by_speaker in self._arabic_training.items():
                yield from (Recording(p, who, "", word, True) for who, paths in by_speaker.items() for p in paths)
            return
        for locale in LOCALES:
            yield from list_corpus(self._arguments.common_voice / locale)
        for word, by_speaker in word_set(self._arguments.speech_commands).items():
            for speaker, paths in list(by_speaker.items())[:ENGLISH_EXAMPLES]:
                yield Recording(paths[0], speaker, "en", word, True)

    def _trainer(self, training: str) -> Trainer:
        if training not in self._trainers:
            self._trainers[training] = Trainer(Corpus(self._recordings(training)))
        return self._trainers[training]

    @functools.lru_cache(maxsize=4)  # noqa: B019
    def _trained(self, training: str, method: Method) -> tuple[TrainedModel, Judge]:
        recipe = parse_recipe(parse_yaml(f"features: {method.features}\nstates: {method.states}", "method_list.py"))
        model = write_model(Path(tempfile.mkdtemp(dir=self._work)), recipe, *self._trainer(training).pipeline(recipe))
        rows = self._rows.setdefault((training, recipe.features, type(model.pipeline.states)), {})
        return model, Judge(model, self._clips, rows)

    def row(self, training: str, method: Method) -> dict[str, Any]:
        model, judge = self._trained(training, method)
        sets = {name: trials for name, trials in self._trials.items() if training == "other" or name == "arabic"}
        row: dict[str, Any] = {"decoder": {name: mark(trials, judge.by_decoder) for name, trials in sets.items()}}
        if "templates" in method.states:
            row["dtw"] = {name: mark(trials, judge.by_whole_words) for name, trials in sets.items()}
        search = judge.search(self._trials["arabic"][2].takes)
        stream = model.stream(search.chains, search.table(Rules(dict.fromkeys(search.commands, 0.5))), "auto", False)
        start = time.process_time()
        for at in range(0, len(self._speech), CHUNK):
            stream.feed(self._speech[at : at + CHUNK])
        return row | {
            "cpu_percent": 100 * (time.process_time() - start) / TIMED_SECONDS,
            "model_bytes": len(model.bundle.read(CORE_TABLE if model.bundle.has(CORE_TABLE) else ARRAYS)),
            "command_bytes": float(np.mean([chain.states.nbytes for chain in search.chains])),
        }

    def typed(self, method: Method) -> Marks:
        """English digits from their text, from one take by another speaker, and from both."""
        digits = word_set(self._arguments.data / "words" / "digits")
        judge = self._trained("other", method)[1]
        ipa = dict(zip(sorted(digits), transcribe(list(DIGITS), "en-us"), strict=True))
        drawn = [trial for trial in draw(digits, self._arguments.vocabularies) if "cross1" in trial.tests]
        trials = [Draw(trial.takes, {"": trial.tests["cross1"]}) for trial in drawn]
        return {
            "spoken": mark(trials, judge.by_decoder)[""],
            "typed": mark(trials, lambda enrolled: judge.by_decoder({word: [] for word in enrolled}, ipa))[""],
            "both": mark(trials, lambda enrolled: judge.by_decoder(enrolled, ipa))[""],
        }

    def detector(self, name: str, context: int) -> float:
        """The mean equal error rate over the features, on the speech of a language that the detector has not heard."""
        trainer = self._trainer("other")
        corpus, frames = trainer.corpus, trainer.features((Step("mfcc"), Step("level-slope"), Step("deltas"))).frames
        unheard = [i for i in corpus.aligned if getattr(corpus.utterances[i].recording, "language", "") == LOCALES[-1]]
        stage = posteriors.DETECTORS[name](frames, corpus, sorted(set(corpus.aligned) - set(unheard)), context, 192)
        scores = np.concatenate(apply_to_all(stage, [frames[index] for index in unheard]))
        states, rates = corpus.with_phones(frames, unheard)[1], []
        for column, present in zip(
            scores[states > 0].T, posteriors.HAS_FEATURE[states[states > 0] // 2].T, strict=True
        ):
            if present.sum() >= 100:
                ordered = present[column.argsort()]
                missed, false = ordered.cumsum() / ordered.sum(), 1 - (~ordered).cumsum() / (~ordered).sum()
                rates.append(np.maximum(missed, false).min())
        return 100 * float(np.mean(rates))


def counts(results: dict[str, Any], row: str, scenarios: list[str], only: str | None = None) -> np.ndarray:
    """(vocabularies, 2) right answers and tests. A row is `training/method`, with `/dtw` for whole-word warping."""
    training, method, way = [*row.split("/"), "decoder"][:3]
    sets = [marks for name, marks in results[f"{training}/{method}"][way].items() if only in (None, name)]
    return np.concatenate([np.sum([marks[scenario] for scenario in scenarios], axis=0) for marks in sets])


def print_tables(results: dict[str, Any]) -> None:
    for training in ("other", "own"):
        heads = [*SCENARIOS, "mean", "by DTW", *(["Arabic"] if training == "other" else []), "kB", "bytes", "CPU %"]
        print(f"\n| {training} | {' | '.join(heads)} |\n|---|{'--:|' * len(heads)}")
        for name, method in METHODS.items():
            if row := results.get(key := f"{training}/{name}"):
                cells = [
                    f"{percent(counts(results, key, some)):.1f}" for some in [*([s] for s in SCENARIOS), SCENARIOS]
                ]
                cells.append(f"{percent(counts(results, key + '/dtw', SCENARIOS)):.1f}" if "dtw" in row else "")
                cells += [f"{percent(counts(results, key, SCENARIOS, 'arabic')):.1f}"] * (training == "other")
                cells += [
                    f"{row['model_bytes'] / 1000:.0f}",
                    f"{row['command_bytes']:.0f}",
                    f"{row['cpu_percent']:.2f}",
                ]
                print(f"| {method.title} | {' | '.join(cells)} |")
    print("\n| Finding | Trained on | Error | Error to beat | Points gained (95% interval) |\n|---|---|--:|--:|--:|")
    for claim, better, worse, scenarios in FINDINGS:
        for training in ("other", "own"):
            if all(f"{training}/{row.split('/')[0]}" in results for row in (better, worse)):
                pair = np.array([counts(results, f"{training}/{row}", scenarios) for row in (better, worse)])
                drawn = np.random.default_rng(0).integers(pair.shape[1], size=(RESAMPLINGS, pair.shape[1]))
                low, high = np.percentile([percent(pair[0][at]) - percent(pair[1][at]) for at in drawn], [2.5, 97.5])
                ours, theirs = (100 - percent(side) for side in pair)
                gain = f"{theirs - ours:+.1f} ({low:+.1f} to {high:+.1f})"
                print(f"| {claim} | {training} | {ours:.1f} | {theirs:.1f} | {gain} |")
    for key, result in results.items():
        if key.startswith("typed/"):
            print(key, {way: f"{percent(marks):.1f}% of {np.sum(marks, 0)[1]}" for way, marks in result.items()})
        elif key.startswith("detector/"):
            print(key, f"{result:.1f}% equal error rate")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA", help="the evaluation data")
    parser.add_argument("common_voice", type=Path, help="a folder with a Common Voice folder for each locale")
    parser.add_argument("speech_commands", type=Path, help="a folder with a sub-folder for each English word")
    parser.add_argument("--vocabularies", type=int, default=6, help="drawn for each set and scenario")
    parser.add_argument("--only", nargs="*", default=[""], help="measure the rows whose names contain one of these")
    parser.add_argument("--keep", type=Path, help="a JSON file of results; the rows that it has are not measured again")
    parser.add_argument("--split", type=Path, help="a new folder for links to the Arabic training words and test suite")
    arguments = parser.parse_args()

    results = json.loads(arguments.keep.read_text()) if arguments.keep and arguments.keep.exists() else {}
    with tempfile.TemporaryDirectory() as work:
        bench = Bench(arguments, Path(work))
        jobs: dict[str, Callable[[], object]] = {}
        for name, method in METHODS.items():
            jobs |= {f"{on}/{name}": functools.partial(bench.row, on, method) for on in method.trained_on}
            if name in TYPED_ROWS:
                jobs[f"typed/{name}"] = functools.partial(bench.typed, method)
        jobs |= {f"detector/{name}": functools.partial(bench.detector, *how) for name, how in ARTICULATION_ROWS.items()}
        for key, job in jobs.items():
            if key not in results and any(part in key for part in arguments.only):
                results[key] = job()
                print(f"{key}: done after {time.process_time():.0f} CPU seconds", file=sys.stderr)
                if arguments.keep:
                    arguments.keep.write_text(json.dumps(results))
    print_tables(results)
    rows = [key for key in results if key.startswith(("other/", "own/"))]
    print(json.dumps({key: round(percent(counts(results, key, SCENARIOS)), 1) for key in rows}))


if __name__ == "__main__":
    main()
