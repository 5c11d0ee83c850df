"""Add a command from its text."""

from .enrolment import NewTake, add_takes
from .parts import Parts
from .store import Take, take_id


def enroll_text(parts: Parts, name: str, text: str, language: str, counter_example: bool) -> list[str]:
    from .typed import synthesise

    reading = synthesise(text, language)
    label = f"the text {reading.text!r}"
    new = [NewTake(label, Take(take_id(clip), text=reading.text, ipa=reading.ipa), clip) for clip in reading.clips]
    return [*reading.warnings, *add_takes(parts, name, new, counter_example)]
