"""What a recognizer reports."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Detection:
    """A command that was heard. Times are seconds of the stream; the score runs from 0 to 1.

    For a phrase, `command` is the phrase's name, `words` the commands that were said, and `slots` their values.
    `speaker` is the enrolled person who said it, or None for anyone else and where no take names a speaker.
    """

    command: str
    start: float
    end: float
    score: float
    words: tuple[str, ...] = ()
    slots: dict[str, str] = field(default_factory=dict, hash=False)
    speaker: str | None = None
