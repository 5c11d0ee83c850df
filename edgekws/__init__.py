"""Offline voice commands. The names below are the whole public interface; the modules are internal."""

from .detection import Detection
from .errors import EdgeKwsError
from .listening import listen
from .queries.common import CommonStretch, find_common
from .queries.comparison import compare
from .queries.occurrences import Occurrence, find
from .recognizer import Recognizer
from .vocabulary import Vocabulary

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
