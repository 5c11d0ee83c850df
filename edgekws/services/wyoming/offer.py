"""What the service can recognise, at one state of the vocabulary."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

from wyoming.info import AsrModel, AsrProgram, Attribution, Info, WakeModel, WakeProgram

from ...recognition.live import LiveRecognizer
from ...recognition.loading import LoadedVocabulary
from ...recognition.recognizer import Recognizer

# Commands may be in any language, but Home Assistant offers a service only for the codes that it lists.
LANGUAGES = """
    af am ar az be bg bn bs ca cs cy da de el en eo es et eu fa fi fr fy ga gl gu he hi hr hu hy id is it ja ka kk km
    kn ko kw lb lo lt lv mk ml mn mr ms mt my nb ne nl nn no pa pl pt ro ru si sk sl so sq sr sv sw ta te th tl tr uk
    ur uz vi yue zh zu
""".split()  # noqa: SIM905
VERSION = version("edgekws")


@dataclass(frozen=True)
class Offer:
    name: str
    loaded: LoadedVocabulary | None  # None while there are no commands
    commands: Sequence[str]
    languages: Sequence[str]
    recognizer_options: dict[str, Any]

    @classmethod
    def of(cls, live: LiveRecognizer, languages: Sequence[str], recognizer_options: dict[str, Any]) -> "Offer":
        return cls(live.folder.resolve().name, live.loaded, live.commands, languages, recognizer_options)

    @property
    def wake_word(self) -> str | None:
        return self.loaded.snapshot.settings.wake_word if self.loaded else None

    @property
    def wake_words(self) -> Sequence[str]:
        return [self.wake_word] if self.wake_word else self.commands

    def recognizer(self, sample_rate: int) -> Recognizer | None:
        """Home Assistant sends the wake word and the command in separate streams, so no command may wait for it."""
        if not self.loaded:
            return None
        return Recognizer(self.loaded.without_wake_word(), sample_rate=sample_rate, **self.recognizer_options)

    def info(self) -> Info:
        def about(name: str, description: str) -> dict[str, Any]:
            credit = Attribution(name="edgekws", url="")
            return dict(name=name, description=description, attribution=credit, installed=True, version=VERSION)

        languages, program = list(self.languages), about("edgekws", "Offline voice commands")
        wake_words = [WakeModel(**about(word, word), languages=languages, phrase=word) for word in self.wake_words]
        commands = AsrModel(**about(self.name, f"The commands of {self.name}"), languages=languages)
        return Info(wake=[WakeProgram(**program, models=wake_words)], asr=[AsrProgram(**program, models=[commands])])
