"""Offline voice commands. The names below are the whole public interface; the modules are internal."""

from .detection import Detection
from .errors import EdgeKwsError
from .recognizer import Recognizer
from .vocabulary import Vocabulary

__all__ = ["Detection", "EdgeKwsError", "Recognizer", "Vocabulary"]
