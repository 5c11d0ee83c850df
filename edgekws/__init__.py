"""Offline voice commands. The names below are the whole public interface; the modules are internal."""

import importlib as _importlib
import typing as _typing

__all__ = [
    "CommonStretch",
    "Detection",
    "EdgeKwsError",
    "Occurrence",
    "Recognizer",
    "Vocabulary",
    "compare",
    "find",
    "find_common",
    "listen",
]

if _typing.TYPE_CHECKING:
    from .detection import Detection
    from .errors import EdgeKwsError
    from .listening import listen
    from .queries.common import CommonStretch, find_common
    from .queries.comparison import compare
    from .queries.occurrences import Occurrence, find
    from .recognizer import Recognizer
    from .vocabulary import Vocabulary
else:
    # Each is imported at its first use, so that a listener starts without what only searching needs.
    _MODULES = {
        "CommonStretch": "queries.common",
        "Detection": "detection",
        "EdgeKwsError": "errors",
        "Occurrence": "queries.occurrences",
        "Recognizer": "recognizer",
        "Vocabulary": "vocabulary",
        "compare": "queries.comparison",
        "find": "queries.occurrences",
        "find_common": "queries.common",
        "listen": "listening",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_importlib.import_module(f".{_MODULES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, *(name for name in globals() if name.startswith("__"))]
