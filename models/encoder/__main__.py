"""Train the default model further, and write its bundle. A stopped run goes on where it was.

python -m edgekws.models.encoder train CORPORA WORK    all stages; the weights end up in WORK/weights.npz
python -m edgekws.models.encoder calibrate WORK        the bundle of those weights, with all that is fitted to them
python -m edgekws.models.encoder refit CORPORA WORK    only fit the verifiers anew, after a change to the search
python -m edgekws.models.encoder leg CORPORA WORK      train the large encoder further, and keep it if it is better
"""

import argparse
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import torch
from ruamel.yaml import YAML

from edgekws.acoustic.bundle import DEFAULT, Bundle

from ..speakers import __main__ as speakers
from . import calibrate, labels, legs, package, pitch, prepare, teacher, train, weights, whitening
from .network import Shape
from .store import Store

RECIPE = Path(__file__).with_name("recipe.yaml")


def _once(work: Path, name: str, stage: Callable[[], object]) -> None:
    if (done := work / f"{name}.done").exists():
        print(f"{name}: done already; delete {done} to run it again", file=sys.stderr)
    else:
        stage()
        done.touch()


def _make_targets(corpora: Path, work: Path, recipe: dict[str, Any], start_from: Path) -> Path:
    """The stages before training. Returns the weights that go with the targets."""
    labelled, start = work / "labelled.npz", work / "start.npz"
    work.mkdir(parents=True, exist_ok=True)

    def label() -> None:
        encoder, text = weights.load(start_from)
        weights.save(labelled, encoder, labels.run(Store(work), recipe, text))

    def whiten() -> None:
        encoder, text = weights.load_both(labelled)
        whitening.run(Store(work), encoder, text, recipe["seed"])
        weights.save(start, encoder, text)

    _once(work, "prepare", lambda: prepare.run(recipe, corpora, work))
    _once(work, "pitch", lambda: pitch.run(Store(work)))
    _once(work, "teacher", lambda: teacher.run(Store(work), weights.load(start_from)[0]))
    _once(work, "labels", label)
    _once(work, "whitening", whiten)
    return start


def _train(arguments: argparse.Namespace, recipe: dict[str, Any]) -> None:
    work, start = arguments.work, _make_targets(arguments.corpora, arguments.work, recipe, arguments.start_from)
    _once(work, "train", lambda: list(train.run(Store(work), recipe, start, work / "weights.npz")))


def _leg(arguments: argparse.Namespace, recipe: dict[str, Any]) -> None:
    recipe = recipe | YAML(typ="safe").load(arguments.folder / legs.RECIPE)
    Shape(**recipe["network"])  # a wrong one is refused before the long stages
    default = _make_targets(arguments.corpora, arguments.work, recipe, weights.SHIPPED)
    if not legs.run(Store(arguments.work), recipe, default, arguments.folder):
        sys.exit(f"The leg ended no better than it began, so {arguments.folder} is as it was.")
    print(f"The leg's weights and its curve are in {arguments.folder}.")


def _calibrate(arguments: argparse.Namespace, recipe: dict[str, Any]) -> None:
    trained = arguments.weights or arguments.work / "weights.npz"
    store = Store(arguments.work)
    calibrate.run(store, recipe, package.encoder_files(store, recipe, trained), arguments.out, arguments.cores)
    if arguments.out.resolve() == DEFAULT.resolve():  # searching and comparing always use the default model
        if trained.resolve() != weights.SHIPPED.resolve():
            shutil.copy(trained, weights.SHIPPED)
        speakers.main(["calibrate", str(arguments.work)])


def _refit(arguments: argparse.Namespace, recipe: dict[str, Any]) -> None:
    _make_targets(arguments.corpora, arguments.work, recipe, weights.SHIPPED)
    bundle = Bundle(DEFAULT)
    files = {name: bundle.read(name) for name in bundle.manifest["files"]}
    calibrate.run(Store(arguments.work), recipe, files, arguments.out, arguments.cores)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    jobs = parser.add_subparsers(required=True)
    training, calibrating, refit, leg = map(jobs.add_parser, ("train", "calibrate", "refit", "leg"))
    for job in (training, refit, leg):
        job.add_argument("corpora", type=Path, help="the folder that holds the recipe's corpora")
    leg.add_argument("--folder", type=Path, default=legs.LARGE, help="with the model's recipe, weights and curve")
    training.add_argument("--start-from", type=Path, default=weights.SHIPPED, help="the weights to train further")
    calibrating.add_argument("--weights", type=Path, help="in place of WORK/weights.npz")
    for job in (calibrating, refit):
        job.add_argument("--out", type=Path, default=DEFAULT, help="the bundle to write (default: the installed one)")
    for job, function in ((training, _train), (calibrating, _calibrate), (refit, _refit), (leg, _leg)):
        job.add_argument("work", type=Path, help="for about 10 GB of intermediate files")
        job.add_argument("--recipe", type=Path, default=RECIPE)
        job.add_argument("--cores", type=int, default=1, help="more only help if they are otherwise idle")
        job.set_defaults(run=function)
    arguments = parser.parse_args()
    torch.set_num_threads(arguments.cores)
    arguments.run(arguments, YAML(typ="safe").load(arguments.recipe))


if __name__ == "__main__":
    main()
