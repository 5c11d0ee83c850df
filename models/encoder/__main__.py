"""Train the default model further, and write its bundle. A stopped run goes on where it was.

python -m edgekws.models.encoder train CORPORA WORK    all stages; the weights end up in WORK/weights.npz
python -m edgekws.models.encoder calibrate WORK        the bundle of those weights, with all that is fitted to them
"""

import argparse
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch
from ruamel.yaml import YAML

from edgekws.acoustic.bundle import DEFAULT

from ..speakers import __main__ as speakers
from . import calibrate, labels, pitch, prepare, teacher, train, weights, whitening
from .store import Store

RECIPE = Path(__file__).with_name("recipe.yaml")


def _train(arguments: argparse.Namespace, recipe: dict[str, Any]) -> None:
    work = arguments.work
    labelled, start = work / "labelled.npz", work / "start.npz"
    work.mkdir(parents=True, exist_ok=True)

    def label() -> None:
        encoder, text = weights.load(arguments.start_from)
        weights.save(labelled, encoder, labels.run(Store(work), recipe, text))

    def whiten() -> None:
        encoder, text = weights.load(labelled)
        assert text, "the labels stage adds a text model to weights that have none"
        whitening.run(Store(work), encoder, text, recipe["seed"])
        weights.save(start, encoder, text)

    stages: dict[str, Callable[[], None]] = {
        "prepare": lambda: prepare.run(recipe, arguments.corpora, work),
        "pitch": lambda: pitch.run(Store(work)),
        "teacher": lambda: teacher.run(Store(work), weights.load(arguments.start_from)[0]),
        "labels": label,
        "whitening": whiten,
        "train": lambda: train.run(Store(work), recipe, start, work / "weights.npz"),
    }
    for name, stage in stages.items():
        if (done := work / f"{name}.done").exists():
            print(f"{name}: done already; delete {done} to run it again", file=sys.stderr)
        else:
            stage()
            done.touch()


def _calibrate(arguments: argparse.Namespace, recipe: dict[str, Any]) -> None:
    trained = arguments.weights or arguments.work / "weights.npz"
    calibrate.run(Store(arguments.work), recipe, trained, arguments.out, arguments.cores)
    if arguments.out.resolve() == DEFAULT.resolve():  # searching and comparing always use the default model
        if trained.resolve() != weights.SHIPPED.resolve():
            shutil.copy(trained, weights.SHIPPED)
        speakers.main(["calibrate", str(arguments.work)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    jobs = parser.add_subparsers(required=True)
    training, calibrating = jobs.add_parser("train"), jobs.add_parser("calibrate")
    training.add_argument("corpora", type=Path, help="the folder that holds the recipe's corpora")
    training.add_argument("--start-from", type=Path, default=weights.SHIPPED, help="the weights to train further")
    calibrating.add_argument("--weights", type=Path, help="in place of WORK/weights.npz")
    calibrating.add_argument(
        "--out", type=Path, default=DEFAULT, help="the bundle to write (default: the installed one)"
    )
    for job, function in ((training, _train), (calibrating, _calibrate)):
        job.add_argument("work", type=Path, help="for about 10 GB of intermediate files")
        job.add_argument("--recipe", type=Path, default=RECIPE)
        job.add_argument("--cores", type=int, default=1, help="more only help if they are otherwise idle")
        job.set_defaults(run=function)
    arguments = parser.parse_args()
    torch.set_num_threads(arguments.cores)
    arguments.run(arguments, YAML(typ="safe").load(arguments.recipe))


if __name__ == "__main__":
    main()
