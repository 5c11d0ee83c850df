"""Build the bundle of the speaker models from the work folder of the encoder's recipe.

python -m edgekws.models.speakers train WORK       the MLP and the background model, then the calibration
python -m edgekws.models.speakers calibrate WORK   the calibration alone: needed after each change of the encoder
python -m edgekws.models.speakers compare WORK     the MLP against one that takes a pair of frames; writes nothing
"""

import argparse
import io
import json
from pathlib import Path
from typing import Any

import numpy as np
from ruamel.yaml import YAML

from edgekws.acoustic.bundle import Bundle, write_bundle
from edgekws.matching.calibration import FILE_NAME, FOLDER
from edgekws.speakers.model import MIXTURE, NETWORK, SpeakerModel
from edgekws.speakers.spectra import cepstra

from ..encoder.acoustics import Acoustics
from ..encoder.store import Store
from . import background, calibrate, contest, frames, network

GATHERING, BACKGROUND, TRAINING, CALIBRATING, COMPARING = range(5)  # each stage has random numbers of its own


def _archive(*arrays: np.ndarray, **named: Any) -> bytes:
    file = io.BytesIO()
    np.savez(file, *arrays, **named)
    return file.getvalue()


def _train(store: Store, recipe: dict[str, Any]) -> dict[str, bytes]:
    rngs = [np.random.default_rng([recipe["seed"], stage]) for stage in range(CALIBRATING)]
    acoustics = Acoustics(store, store.audio, rngs[GATHERING])
    found = frames.gather(store, recipe, acoustics, rngs[GATHERING])
    mixture = background.train(cepstra(found.powers[found.positions]), recipe["mixture"], rngs[BACKGROUND])
    layers = network.train(found, recipe["network"], rngs[TRAINING])
    arrays = {name: getattr(mixture, name)[:, 0] for name in ("weights", "means", "variances")}
    return {NETWORK: _archive(*(layer.astype(np.float16) for layer in layers)), MIXTURE: _archive(**arrays)}


def _compare(store: Store, recipe: dict[str, Any]) -> None:
    rng = np.random.default_rng([recipe["seed"], GATHERING])
    acoustics = Acoustics(store, store.audio, rng)
    scorers = contest.train_both(frames.gather(store, recipe, acoustics, rng), recipe, [recipe["seed"], TRAINING])
    rng = np.random.default_rng([recipe["seed"], COMPARING])
    for corpus in recipe["corpora"]:
        held_out = frames.gather(store, recipe | {"corpora": [corpus]}, acoustics, rng, held_out=True)
        print(json.dumps({"corpus": corpus} | contest.errors(scorers, held_out, rng)))


def main(command_line: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("stage", choices=["train", "calibrate", "compare"])
    parser.add_argument("work", type=Path)
    parser.add_argument("--recipe", type=Path, default=Path(__file__).with_name("recipe.yaml"))
    parser.add_argument("--bundle", type=Path, default=FOLDER, help="the folder to write (default: the installed one)")
    arguments = parser.parse_args(command_line)
    recipe, store = YAML(typ="safe").load(arguments.recipe), Store(arguments.work)
    if arguments.stage == "compare":
        return _compare(store, recipe)
    if arguments.stage == "train":
        write_bundle(arguments.bundle, {"kind": "speakers"}, _train(store, recipe))
    bundle = Bundle(arguments.bundle)
    rng = np.random.default_rng([recipe["seed"], CALIBRATING])
    weights, errors = calibrate.run(store, recipe, SpeakerModel(bundle), rng)
    files = {name: bundle.read(name) for name in (NETWORK, MIXTURE)}
    write_bundle(arguments.bundle, {"kind": "speakers"}, files | {FILE_NAME: f"{json.dumps(weights)}\n".encode()})
    print(json.dumps(errors))


if __name__ == "__main__":
    main()
