"""Write the bundle of trained weights, with verifiers that are fitted on simulated users."""

import multiprocessing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from edgekws.acoustic.bundle import Bundle
from edgekws.acoustic.encoder import EncoderModel
from edgekws.acoustic.model import open_model
from edgekws.decoder.search_settings import SearchSettings
from edgekws.features.log_mel import FRAME_SECONDS

from . import lexicons, package, scores
from .command_trials import CommandTrials
from .outcomes import Outcome, run_trial
from .scenes import Studio
from .sentence_trials import SentenceTrials
from .small_words import SmallWordDraws
from .store import Store
from .trials import Trial


class Simulation:
    def __init__(self, store: Store, model: EncoderModel, recipe: dict[str, Any]) -> None:
        self.model, self._settings, self._seed = model, recipe["calibration"], recipe["seed"]
        sentences = list(lexicons.sentences(store))
        held_out = [sentence for sentence in sentences if sentence.utterance.held_out]
        talk = [sentence for sentence in sentences if sentence.utterance.corpus in self._settings["talk"]]
        rng = np.random.default_rng(self._seed)
        self._studio = Studio(store, model, [sentence for sentence in talk if sentence.utterance.held_out], rng)
        small_words = SmallWordDraws(talk, rng)
        commands = CommandTrials(self._studio, model, lexicons.build(store, held_out, self._seed), small_words)
        self._makers = {
            "commands": commands.commands,
            "rows": commands.rows,
            "phrases": commands.phrases,
            "sentences": SentenceTrials(store, self._studio, held_out, small_words).sentences,
        }
        self.background = self._studio.background(talk, self._settings["background_hours"])

    def trials(self, user: int) -> list[tuple[Trial, range]]:
        """Each with its frames of the background. The same for the same number, in any process."""
        self._studio.reseed([self._seed, user])
        rng, shares = self._studio.rng, self._settings["shares"]
        trials = list(self._makers[str(rng.choice(list(shares), p=list(shares.values())))]())
        frames = round(self._settings["minutes_a_trial"] * 60 / FRAME_SECONDS)
        firsts = rng.integers(len(self.background.scene.rows) - frames, size=len(trials)).tolist()
        return [(trial, range(first, first + frames)) for trial, first in zip(trials, firsts, strict=True)]

    def outcomes(self, user: int, search: SearchSettings) -> list[Outcome]:
        return [
            run_trial(trial, trial.word_models(self.model), self.model, search, self.background, frames)
            for trial, frames in self.trials(user)
        ]


_job: tuple[Simulation, SearchSettings]  # too large to send to the workers, which inherit it


def _outcomes(user: int) -> list[Outcome]:
    return _job[0].outcomes(user, _job[1])


def simulate(simulation: Simulation, search: SearchSettings, users: range, processes: int) -> list[Outcome]:
    global _job
    _job = simulation, search
    with threadpool_limits(1), multiprocessing.get_context("fork").Pool(processes) as pool:
        each = tqdm(pool.imap(_outcomes, users, 4), "calibration", len(users), mininterval=5)
        return [outcome for outcomes in each for outcome in outcomes]


def run(store: Store, recipe: dict[str, Any], files: dict[str, bytes], out: Path, processes: int) -> None:
    """`files` are those of the networks.

    Some evidence comes from the words' scores and from what was decided before. So the core listens with the installed
    verifiers while that of words is fitted, with that one while the others are, and with all three to measure them.
    """
    settings, draft = recipe["calibration"], store.folder / "uncalibrated"
    package.write(draft, recipe["bundle"], files | package.verifier_files(open_model().search))
    simulation = Simulation(store, model := EncoderModel(Bundle(draft)), recipe)
    users, checked = range(settings["users"]), range(settings["users"], settings["users"] + settings["checked_users"])

    outcomes = simulate(simulation, model.search, users[: settings["users_for_words"]], processes)
    search = replace(model.search, word_verifier=scores.fit_words(outcomes, settings))
    outcomes = simulate(simulation, search, users, processes)
    spotted, sentence = (scores.fit_commands(outcomes, settings, sentences) for sentences in (False, True))
    search = replace(search, verifier=spotted, sentence_verifier=sentence)
    package.write(out, recipe["bundle"], files | package.verifier_files(search))
    for group, members in scores.groups(simulate(simulation, search, checked, processes)).items():
        print(f"{group} ({len(members)} trials): {scores.report(members)}")
