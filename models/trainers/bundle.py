"""From a recipe and recordings to a model bundle."""

import json
import os
import tempfile
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from edgekws.acoustic.bundle import Bundle, write_bundle
from edgekws.acoustic.trained import storage
from edgekws.acoustic.trained.model import ARRAYS, CORE_TABLE, TrainedModel
from edgekws.acoustic.trained.pipeline import REWARD, Pipeline
from edgekws.base.errors import InputError
from edgekws.decoder.verifier import Verifier
from edgekws.export.gmm_table import gmm_table

from ..corpora import Recording
from .calibration import calibrate
from .corpus import Corpus, read_clips
from .pipeline import Trainer
from .recipe import Recipe

# One set serves every recipe, as their costs are brought to one scale. device/core/decoder.h says what each does.
SEARCH = {
    "reward": REWARD, "skip_cost": 0.05, "pause_cost": 0.15, "word_cost": 0.3, "beam": 3.0, "word_beam": 6.0,
    "gate": -0.03, "patience": 1.0, "size_penalty": 0.5,
}  # fmt: skip
UNCALIBRATED = Verifier.constant()


def write_model(
    folder: Path, recipe: Recipe, pipeline: Pipeline, confusable_above: float, verifier: Verifier = UNCALIBRATED
) -> TrainedModel:
    description, arrays = storage.dump(pipeline)
    files = {ARRAYS: arrays, "verifier.json": json.dumps(asdict(verifier)).encode()}
    if table := gmm_table(pipeline):
        files[CORE_TABLE] = table
    settings = {"kind": "trained", "recipe": recipe.describe(), "confusable_above": confusable_above, "search": SEARCH}
    write_bundle(folder, settings | {"pipeline": description}, files)
    return TrainedModel(Bundle(folder))


def train(recipe: Recipe, recordings: Sequence[Recording], folder: Path) -> TrainedModel:
    """The folder appears whole, or not at all."""
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder} already exists; remove it, or choose another place for the model")
    folder = folder.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".training-") as work:
        corpus, unfinished = Corpus(read_clips(recordings), recipe.disturbed), Path(work, "model")
        trained = Trainer(corpus).pipeline(recipe)
        write_model(unfinished, recipe, *trained, calibrate(write_model(unfinished, recipe, *trained), corpus))
        if folder.exists():
            folder.rmdir()
        os.rename(unfinished, folder)
    return TrainedModel(Bundle(folder))
