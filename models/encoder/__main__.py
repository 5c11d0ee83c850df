"""Train the default encoder from corpus folders and write its bundle. A stopped run goes on where it was."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from ruamel.yaml import YAML
from tqdm import trange

from edgekws.acoustic.bundle import Bundle
from edgekws.acoustic.encoder import EncoderModel

from . import calibrate, labels, lexicons, package, pitch, prepare, targets, teacher, train
from .store import Store
from .trials import Simulator

RECIPE = Path(__file__).with_name("recipe.yaml")


def write_calibrated(store: Store, recipe: dict[str, Any], weights: Path, out: Path) -> None:
    settings, draft = recipe["calibration"], store.folder / "uncalibrated"
    files = package.encoder_files(store, recipe, dict(np.load(weights)))
    package.write(draft, recipe, files, calibrate.SILENT)
    model = EncoderModel(Bundle(draft))
    simulator = Simulator(store, model, lexicons.build(store, recipe["seed"]), recipe["seed"])
    background = simulator.background(settings["background_hours"])
    trials = (simulator.trial() for _ in trange(settings["trials"], desc="calibration"))
    outcomes = calibrate.run_trials(trials, model, background, settings["minutes_a_trial"])
    verifier = calibrate.fit(outcomes, settings, model.search.size_penalty)
    package.write(out, recipe, files, verifier)
    for group, members in calibrate.groups(outcomes).items():
        print(f"{group}: {calibrate.report(members, verifier, model.search.size_penalty)}")


def main() -> None:
    parser = argparse.ArgumentParser("python -m edgekws.models.encoder", description=__doc__)
    parser.add_argument("corpora", type=Path, help="the folder that holds the recipe's corpora")
    parser.add_argument("work", type=Path, help="for about 15 GB of intermediate files")
    parser.add_argument("--out", type=Path, required=True, help="the bundle to write")
    parser.add_argument("--recipe", type=Path, default=RECIPE)
    parser.add_argument("--start-from", type=Path, help="weights.npz of an earlier run, to train further")
    parser.add_argument("--threads", type=int, default=1, help="more only help on cores that are otherwise idle")
    arguments = parser.parse_args()
    recipe, work = YAML(typ="safe").load(arguments.recipe), arguments.work
    work.mkdir(parents=True, exist_ok=True)
    stages: dict[str, Callable[[], None]] = {
        "prepare": lambda: prepare.run(recipe, arguments.corpora, work),
        "teacher": lambda: teacher.run(Store(work)),
        "labels": lambda: labels.run(Store(work)),
        "pitch": lambda: pitch.run(Store(work)),
        "targets": lambda: targets.run(Store(work), recipe),
        "train": lambda: train.run(Store(work), recipe, arguments.start_from),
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
