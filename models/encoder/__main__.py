"""Train the default encoder from corpus folders and write its bundle. A stopped run goes on where it was."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch
from ruamel.yaml import YAML
from tqdm import trange

from edgekws.acoustic.bundle import Bundle
from edgekws.acoustic.encoder import EncoderModel

from . import calibrate, labels, lexicons, package, pitch, prepare, teacher, train, weights
from .store import Store
from .trials import Simulator

RECIPE = Path(__file__).with_name("recipe.yaml")


def write_calibrated(store: Store, recipe: dict[str, Any], trained: Path, out: Path) -> None:
    settings, draft = recipe["calibration"], store.folder / "uncalibrated"
    files = package.encoder_files(store, recipe, trained)
    package.write(draft, recipe, files | package.verifier_files(calibrate.SILENT, None))
    model = EncoderModel(Bundle(draft))
    simulator = Simulator(store, model, lexicons.build(store, recipe["seed"]), recipe["seed"])
    background = simulator.background(settings["background_hours"])
    trials = (simulator.trial() for _ in trange(settings["trials"], desc="calibration"))
    outcomes = calibrate.run_trials(trials, model, background, settings["minutes_a_trial"])
    verifier = calibrate.fit(outcomes, settings, model.search.size_penalty)
    package.write(out, recipe, files | package.verifier_files(verifier, None))
    for group, members in calibrate.groups(outcomes).items():
        print(f"{group}: {calibrate.report(members, verifier, model.search.size_penalty)}")


def main() -> None:
    parser = argparse.ArgumentParser("python -m edgekws.models.encoder", description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder that holds the recipe's corpora")
    parser.add_argument("work", type=Path, help="for about 15 GB of intermediate files")
    parser.add_argument("--out", type=Path, required=True, help="the bundle to write")
    parser.add_argument("--recipe", type=Path, default=RECIPE)
    parser.add_argument("--start-from", type=Path, default=weights.SHIPPED, help="the weights to train further")
    parser.add_argument("--threads", type=int, default=1, help="more only help on cores that are otherwise idle")
    arguments = parser.parse_args()
    recipe, work = YAML(typ="safe").load(arguments.recipe), arguments.work
    work.mkdir(parents=True, exist_ok=True)
    start = work / "start.npz"

    def label() -> None:
        encoder, text = weights.load(arguments.start_from)
        weights.save(start, encoder, labels.run(Store(work), recipe, text))

    stages: dict[str, Callable[[], None]] = {
        "prepare": lambda: prepare.run(recipe, arguments.corpora, work),
        "pitch": lambda: pitch.run(Store(work)),
        "teacher": lambda: teacher.run(Store(work), weights.load(arguments.start_from)[0]),
        "labels": label,
        "train": lambda: train.run(Store(work), recipe, start, work / "weights.npz"),
    }
    for name, stage in stages.items():
        if (done := work / f"{name}.done").exists():
            print(f"{name}: done already; delete {done} to run it again", file=sys.stderr)
        else:
            torch.set_num_threads(arguments.threads)
            stage()
            done.touch()
    write_calibrated(Store(work), recipe, work / "weights.npz", arguments.out)


if __name__ == "__main__":
    main()
