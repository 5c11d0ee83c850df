"""Train the large encoder a leg further: from its committed weights, or else from the default's, grown."""

import csv
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import torch

from . import growth, joined_teacher, train, weights
from .held_aside import HeldAside
from .network import Shape
from .store import Store
from .whisper import Whisper

LARGE = Path(__file__).with_name("large")
RECIPE, WEIGHTS, CURVE = "recipe.yaml", "weights.npz", "curve.csv"
MEASURE_EVERY = 2 * train.SAVE_EVERY

Row = dict[str, Any]


def read_curve(path: Path) -> list[Row]:
    return list(csv.DictReader(path.read_text("utf-8").splitlines())) if path.exists() else []


def _append(path: Path, rows: list[Row]) -> None:
    with path.open("a", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        if not file.tell():
            writer.writeheader()
        writer.writerows(rows)


class Curve:
    """A leg's errors against steps and processor time, counted on from the legs before it."""

    def __init__(self, path: Path, measure: HeldAside, minutes: float) -> None:
        self._path, self._measure, self.rows = path, measure, read_curve(path)
        self._minutes_before = (float(self.rows[-1]["minutes"]) if self.rows else minutes) - time.process_time() / 60

    def add(self, model: str, steps: int, path: Path) -> None:
        """Unless a stopped run has done so."""
        if any((row["model"], int(row["steps"])) == (model, steps) for row in self.rows):
            return
        errors = self._measure.errors(*weights.load_both(path))
        errors["mean"] = float(np.mean(list(errors.values())))
        row = {"model": model, "steps": steps, "minutes": round(self._minutes_before + time.process_time() / 60)}
        self.rows.append(row | {name: f"{error:.2f}" for name, error in errors.items()})
        _append(self._path, self.rows[-1:])
        print(*(f"{name} {value}" for name, value in self.rows[-1].items()), sep=", ", file=sys.stderr)


def keep_if_better(rows: list[Row], trained: Path, kept: Path) -> bool:
    """The leg's first row of the large model is that of its starting weights, measured on the same machine."""
    before, *_, after = (row for row in rows if row["model"] == "large")
    if is_better := float(after["mean"]) < float(before["mean"]):
        weights.save(kept / WEIGHTS, *weights.load_both(trained), halved=True)
        _append(kept / CURVE, rows[rows.index(before) + 1 :] if (kept / CURVE).exists() else rows)
    return is_better


def run(store: Store, recipe: dict[str, Any], default: Path, kept: Path) -> bool:
    """`default` is the default model as the whitening stage left it. Returns whether the weights in `kept` changed."""
    last = (read_curve(kept / CURVE) or [{"steps": 0, "minutes": 0}])[-1]
    first_step, steps, settings = int(last["steps"]), recipe["training"]["steps"], recipe["joined_teacher"]
    folder, recipe = store.folder / f"leg-{first_step}", recipe | {"seed": recipe["seed"] + first_step}
    start, trained, targets = folder / "start.npz", folder / WEIGHTS, folder / "joined.npz"
    folder.mkdir(exist_ok=True)

    torch.manual_seed(recipe["seed"])
    encoder, text = weights.load_both(kept / WEIGHTS if first_step else default)
    weights.save(start, growth.grown(encoder, Shape(**recipe["network"])), text)
    curve = Curve(folder / CURVE, HeldAside(store), float(last["minutes"]))
    if not first_step:
        curve.add("default", 0, weights.SHIPPED)
    curve.add("large", first_step, start)

    if not targets.exists():
        whisper = Whisper.download(settings["model"], settings["layers"])
        part = joined_teacher.draw(store, recipe, settings["hours"])
        joined_teacher.run(store, part, whisper, (encoder, text), targets)
    newest_first = sorted(store.folder.glob(f"leg-*/{targets.name}"), key=lambda path: -path.stat().st_mtime)
    for step in train.run(store, recipe, start, trained, joined_teacher.Joined.load(newest_first, settings["share"])):
        if step % MEASURE_EVERY == 0:
            curve.add("large", first_step + step, trained)
    curve.add("large", first_step + steps, trained)
    return keep_if_better(curve.rows, trained, kept)
