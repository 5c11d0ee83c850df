"""Text with {placeholders} for the parts of a detection. Any other brace is just a brace."""

import re
from collections.abc import Callable, Collection, Mapping

from ..base.detection import Detection
from ..base.names import suggestion
from ..base.yaml_nodes import Node

BUILT_IN = ("command", "score", "speaker", "words")
_NAME = r"\w[\w -]*"
_PLACEHOLDER = re.compile(rf"\{{(\{{{_NAME}\}})\}}|\{{({_NAME})\}}")  # {{name}} stands for the text {name}
AS_NUMBER = re.compile(rf"\{{({_NAME}):number\}}")


def names_in(text: str) -> list[str]:
    return [name for _, name in _PLACEHOLDER.findall(text) if name]


def checked(node: Node, slots: Collection[str]) -> str:
    """The node's text, once it is sure that each of its placeholders will have a value."""
    text, known = node.text(), [*slots, *BUILT_IN]
    for name in names_in(text) + AS_NUMBER.findall(text):
        if name not in known:
            listing = f"; choose from {', '.join(known)}, or write {{{{{name}}}}} for the text itself"
            raise node.error(f"unknown placeholder {{{name}}}{suggestion(name, known) or listing}")
    return text


def values_of(detection: Detection) -> dict[str, str]:
    built_in = detection.command, f"{detection.score:.2f}", detection.speaker or "", " ".join(detection.words)
    return dict(zip(BUILT_IN, built_in, strict=True)) | detection.slots


def fill(text: str, values: Mapping[str, str], escape: Callable[[str], str] = str) -> str:
    """In one pass, so that a value is never read as a placeholder. A slot that was not said is empty."""
    return _PLACEHOLDER.sub(lambda found: found[1] or escape(values.get(found[2], "")), text)
