"""What was said, as Home Assistant's matcher reads it."""

import re

from ...base.detection import Detection
from ...text.lists import sentences
from ...text.numbers import read_number
from ...text.short_numbers import read_short
from ...text.tree import Written, forms_in, walk
from ...vocabulary.settings import Settings

NUMBER = re.compile(r"(?<!\S)-?\d+(?:\.\d+)?(?!\S)")


def transcript_of(detection: Detection, settings: Settings) -> str:
    """What the grammar has in digits is given in digits: the matcher knows few of the ways to say a number."""
    words = list(detection.words)
    if language := settings.language:
        numbers = [number for value in detection.slots.values() for number in NUMBER.findall(value)]
        ways = [(*read_number(number, language), *read_short(number, language)) for number in numbers]
        readings = [(list(said), at) for at, each in enumerate(ways) for said in each]
        values = " ".join(detection.slots.values())
        for pattern in (phrase.pattern for phrase in settings.phrases if phrase.command == detection.command):
            own = [part for part in walk(pattern) if isinstance(part, Written)]
            for form in dict.fromkeys([*own, *(form for form in forms_in(pattern) if form.text in values)]):
                if re.search(r"\d", form.text):
                    numbers += [form.text] * (form.text not in numbers or form in own)
                    at = len(numbers) - 1 - numbers[::-1].index(form.text)
                    readings += [(list(said), at) for said, _ in sentences(form)]
        written = set()
        for said, at in sorted(readings, key=lambda reading: -len(reading[0])):  # "forty two" before "two"
            starts = [start for start in range(len(words)) if words[start : start + len(said)] == said]
            if starts and at not in written:
                words[starts[-1] : starts[-1] + len(said)] = [numbers[at]]
                written.add(at)
    return " ".join(words)
