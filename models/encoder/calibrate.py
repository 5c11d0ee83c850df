"""Write the bundle of trained weights, with verifiers that are fitted on simulated users."""

import multiprocessing
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from edgekws.acoustic.bundle import Bundle
from edgekws.acoustic.encoder import EncoderModel
from edgekws.decoder.verifier import Verifier
from edgekws.features.log_mel import FRAME_SECONDS

from . import lexicons, package, scores
from .command_trials import CommandTrials
from .outcomes import Outcome, run_trial
from .scenes import Studio
from .sentence_trials import SentenceTrials
from .store import Store
from .trials import Trial

CHECKED_EVERY = 5  # of the simulated users, one in so many is kept out of a first fit, to measure it on


class Simulation:
    def __init__(self, store: Store, model: EncoderModel, recipe: dict[str, Any]) -> None:
        self.model, self._settings, self._seed = model, recipe["calibration"], recipe["seed"]
        sentences = list(lexicons.sentences(store))
        held_out = [sentence for sentence in sentences if sentence.utterance.held_out]
        talk = [sentence for sentence in sentences if sentence.utterance.corpus in self._settings["talk"]]
        rng = np.random.default_rng(self._seed)
        self._studio = Studio(store, model, [sentence for sentence in talk if sentence.utterance.held_out], rng)
        commands = CommandTrials(self._studio, model, lexicons.build(store, held_out, self._seed))
        self._makers = {
            "commands": commands.commands,
            "phrases": commands.phrases,
            "sentences": SentenceTrials(store, self._studio, held_out).sentences,
        }
        self.background = self._studio.background(talk, self._settings["background_hours"])

    def trials(self, user: int) -> list[Trial]:
        """The same for the same number, in any process."""
        self._studio.reseed([self._seed, user])
        shares = self._settings["shares"]
        return list(self._makers[str(self._studio.rng.choice(list(shares), p=list(shares.values())))]())

    def outcomes(self, user: int) -> list[Outcome]:
        trials, frames = self.trials(user), round(self._settings["minutes_a_trial"] * 60 / FRAME_SECONDS)
        firsts = self._studio.rng.integers(len(self.background.scene.rows) - frames, size=len(trials)).tolist()
        return [
            run_trial(t, self.model, self.background, first, frames) for t, first in zip(trials, firsts, strict=True)
        ]


_simulation: Simulation  # too large to send to the workers, which inherit it


def _outcomes(user: int) -> list[Outcome]:
    return _simulation.outcomes(user)


def simulate(simulation: Simulation, users: int, processes: int) -> list[list[Outcome]]:
    global _simulation
    _simulation = simulation
    with threadpool_limits(1), multiprocessing.get_context("fork").Pool(processes) as pool:
        return list(tqdm(pool.imap(_outcomes, range(users), 4), "calibration", users, mininterval=5))


def run(store: Store, recipe: dict[str, Any], weights: Path, out: Path, processes: int) -> None:
    settings, draft = recipe["calibration"], store.folder / "uncalibrated"
    files = package.encoder_files(store, recipe, weights)
    package.write(draft, recipe["bundle"], files | package.verifier_files(Verifier.constant(), None))
    model = EncoderModel(Bundle(draft))
    users = simulate(Simulation(store, model, recipe), settings["users"], processes)
    fitted, checked = (
        [
            outcome
            for number, user in enumerate(users)
            if (number % CHECKED_EVERY == 0) == is_checked
            for outcome in user
        ]
        for is_checked in (False, True)
    )
    first = scores.fit(fitted, settings, model.search)
    for group, members in scores.groups(checked).items():
        print(f"{group} ({len(members)} trials): {scores.report(members, first, model.search)}")
    calibration = scores.fit(fitted + checked, settings, model.search)
    bundle = recipe["bundle"] | {"search": recipe["bundle"]["search"] | {"pair_odds": calibration.pair_odds}}
    package.write(out, bundle, files | package.verifier_files(calibration.verifier, calibration.word_verifier))
