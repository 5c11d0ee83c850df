"""Offline voice commands. The names below are the whole public interface; the modules are internal."""

import importlib as _importlib
import typing as _typing

__all__ = [
    "CommonStretch",
    "Detection",
    "EdgeKwsError",
    "Occurrence",
    "Prompt",
    "Recognizer",
    "Span",
    "Vocabulary",
    "compare",
    "find",
    "find_common",
    "listen",
]

if _typing.TYPE_CHECKING:
    from .audio.echo.prompts import Prompt
    from .base.detection import Detection, Span
    from .base.errors import EdgeKwsError
    from .queries.common import CommonStretch, find_common
    from .queries.comparison import compare
    from .queries.occurrences import Occurrence, find
    from .recognition.listening import listen
    from .recognition.recognizer import Recognizer
    from .vocabulary.vocabulary import Vocabulary
else:
    # Each is imported at its first use, so that a listener starts without what only searching needs.
    _MODULES = {
        "CommonStretch": "queries.common",
        "Detection": "base.detection",
        "EdgeKwsError": "base.errors",
        "Occurrence": "queries.occurrences",
        "Prompt": "audio.echo.prompts",
        "Recognizer": "recognition.recognizer",
        "Span": "base.detection",
        "Vocabulary": "vocabulary.vocabulary",
        "compare": "queries.comparison",
        "find": "queries.occurrences",
        "find_common": "queries.common",
        "listen": "recognition.listening",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_importlib.import_module(f".{_MODULES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, *(name for name in globals() if name.startswith("__"))]
