"""A recipe: which feature stages to fit, in order, and which kind of state."""

import dataclasses
import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from edgekws.acoustic.trained.distances import FOR_POSTERIORS
from edgekws.base.errors import InputError
from edgekws.base.names import suggestion
from edgekws.base.yaml_nodes import Node, read_yaml
from edgekws.decoder.unit_search import SEARCHES

from .corpus import DISTURBED_SHARE
from .features import GIVE_POSTERIORS, SOURCES, TRANSFORMS
from .posteriors import DETECTORS
from .templates import DISTANCES, TemplateOptions
from .units import METHODS, UnitOptions

SHIPPED = Path(__file__).parents[1] / "recipes"
MAX_STAGES = 32
JOIN, STREAMS = "join", "streams"
TEMPLATES, ENCODER_UNITS = "templates", "encoder-units"
STREAMING, WHOLE_WORD = "streaming", "whole-word"


@dataclass(frozen=True)
class EncoderUnitOptions:
    switch_penalty: float = 0.05
    search: str = "approximate"


STATES: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(METHODS, UnitOptions),
    ENCODER_UNITS: EncoderUnitOptions,
    TEMPLATES: TemplateOptions,
}
# An option means the same wherever it stands.
OPTIONS: dict[str, Callable[[Node], Any]] = {
    "coefficients": lambda node: node.integer(2, 20),
    "highest_hz": lambda node: node.number(2000, 8000),
    "context": lambda node: node.integer(0, 8),
    "dimensions": lambda node: node.integer(1, 128),
    "hidden": lambda node: node.integer(2, 2048),
    "detector": lambda node: node.choice(DETECTORS, "detector"),
    "units": lambda node: node.integer(4, 256),
    "components": lambda node: node.integer(1, 32),
    "switch_penalty": lambda node: node.number(0, 100),
    "search": lambda node: node.choice(SEARCHES, "search"),
    "relabellings": lambda node: node.integer(1, 32),
    "reestimations": lambda node: node.integer(1, 32),
    "smoothing": lambda node: node.number(0, 1e9),
    "searched": lambda node: node.integer(0, 1000),
    "distance": lambda node: node.choice(DISTANCES, "distance"),
    "energy_power": lambda node: node.number(0, 2),
    "phone_models": lambda node: node.flag(),
    "standardised": lambda node: node.flag(),
}
# These stand beside `features` and `states`.
SETTINGS: dict[str, Callable[[Node], Any]] = {
    "step_ms": lambda node: int(node.choice(("10", "20"), "step")),
    "disturbed": lambda node: node.number(0, 1),
    "every_take": lambda node: node.flag(),
    "rank": lambda node: node.choice((STREAMING, WHOLE_WORD), "way to rank"),
}


@dataclass(frozen=True)
class Step:
    name: str
    options: tuple[tuple[str, Any], ...] = ()
    branches: tuple[tuple["Step", ...], ...] = ()  # of a join or of streams


@dataclass(frozen=True)
class Recipe:
    features: tuple[Step, ...]
    states: Step
    step_ms: int = 20
    disturbed: float = DISTURBED_SHARE
    every_take: bool = False  # of a command counts, even one that resembles no other
    rank: str = STREAMING

    def describe(self) -> dict[str, Any]:
        """As a recipe file would have it."""

        def written(step: Step) -> Any:
            value = [list(map(written, branch)) for branch in step.branches] or dict(step.options)
            return {step.name: value} if value else step.name

        settings = {name: getattr(self, name) for name in SETTINGS}
        return {"features": list(map(written, self.features)), "states": written(self.states), **settings}


def _named(node: Node, known: Collection[str], kind: str) -> tuple[str, Node]:
    """`name`, or `name: value`."""
    if isinstance(node.value, str):
        return node.choice(known, kind), dataclasses.replace(node, value="")
    if len(entries := node.entries(known, kind)) != 1:
        raise node.error(f"expected one {kind}, with its options indented beneath it")
    return next(iter(entries.items()))


def _step(name: str, value: Node, makers: Mapping[str, Callable[..., Any]]) -> Step:
    parameters = inspect.signature(makers[name]).parameters.values()
    known = [parameter.name for parameter in parameters if parameter.default is not parameter.empty]
    if not known and value.value:
        raise value.key_error(f"{name!r} has no options")
    return Step(name, tuple((key, OPTIONS[key](node)) for key, node in value.entries(known, "option").items()))


def _features(node: Node, takes_samples: bool, may_end_in_streams: bool = False) -> tuple[Step, ...]:
    steps: list[Step] = []
    if takes_samples and not node.items():
        raise node.key_error("expected a list of stages, such as [mfcc, deltas]")
    for item in node.items():
        name, value = _named(item, [*SOURCES, *TRANSFORMS, JOIN, STREAMS], "stage")
        is_first = takes_samples and not steps
        if name == STREAMS and not (may_end_in_streams and item is node.items()[-1]):
            raise item.error(f"{STREAMS!r} must be the last stage, and needs Gaussian units as the states")
        if name in (JOIN, STREAMS):
            if len(value.items()) < 2:
                raise item.error(f"{name!r} needs two or more lists of stages")
            steps.append(Step(name, branches=tuple(_features(branch, is_first) for branch in value.items())))
        elif (name in SOURCES) != is_first:
            raise item.error(
                f"{name!r} needs features; put a stage such as 'mfcc' before it"
                if is_first
                else f"{name!r} takes samples, so it must come first; {JOIN!r} puts several side by side"
            )
        else:
            steps.append(_step(name, value, SOURCES | TRANSFORMS))
    return tuple(steps)


def _names(steps: tuple[Step, ...]) -> list[str]:
    """Of these stages and of all in their branches."""
    return [step.name for step in steps] + [name for step in steps for b in step.branches for name in _names(b)]


def parse_recipe(root: Node) -> Recipe:
    fields = root.fields(["features", "states"], SETTINGS)
    states = _step(*_named(fields["states"], STATES, "kind of state"), STATES)
    features = _features(fields["features"], True, states.name in METHODS)
    if len(_names(features)) > MAX_STAGES:
        raise fields["features"].key_error(f"a recipe has up to {MAX_STAGES} stages")
    if (distance := dict(states.options).get("distance")) in FOR_POSTERIORS and features[
        -1
    ].name not in GIVE_POSTERIORS:
        raise fields["states"].error(f"{distance!r} compares posteriors; end the features with 'phones'")
    if states.name == ENCODER_UNITS and features != (Step("encoder-embeddings"),):
        raise fields["states"].error(f"{ENCODER_UNITS!r} needs the features [encoder-embeddings]")
    recipe = Recipe(features, states, **{name: SETTINGS[name](fields[name]) for name in SETTINGS if name in fields})
    if recipe.step_ms == 10 and any(name.startswith("encoder-") for name in _names(features)):
        raise fields["step_ms"].error("the encoder gives a frame every 20 ms; leave `step_ms` out")
    return recipe


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.yaml"))


def read_recipe(name: str) -> Recipe:
    """A shipped recipe by its name, or else a file."""
    if name in shipped_names():
        return parse_recipe(read_yaml(SHIPPED / f"{name}.yaml"))
    if not Path(name).is_file():
        advice = suggestion(name, shipped_names()) or f"; give a YAML file, or one of {', '.join(shipped_names())}"
        raise InputError(f"there is no recipe {name!r}{advice}")
    return parse_recipe(read_yaml(Path(name)))
