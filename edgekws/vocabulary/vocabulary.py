"""The public face of a vocabulary. The work is done by the modules beside this one, on its `Parts`."""

from collections.abc import Iterable

from ..audio.channels import check_channel
from ..audio.conversion import RATE, check_rate
from ..audio.loading import Audio
from ..base.detection import Detection
from ..base.files import PathLike, check_path
from ..base.names import clean_name
from . import enrolment, removal, text_enrolment, thresholds, verdicts
from .parts import Parts


class Vocabulary:
    """Commands, each learned from a few takes or typed, and the phrases of a folder's settings.yaml.

    With a folder, every change is saved at once, and the folder remembers its `model` bundle. Without one, the
    vocabulary lives in memory.

        vocabulary = Vocabulary("kitchen")
        vocabulary.enroll("lights on", ["on-1.wav", "on-2.wav", "on-3.wav"])
    """

    def __init__(self, folder: PathLike | None = None, *, model: PathLike | None = None) -> None:
        self._parts = Parts(
            None if folder is None else check_path(folder, "a vocabulary's folder"),
            None if model is None else check_path(model, "a model"),
        )

    @property
    def commands(self) -> list[str]:
        """The names of the commands, in the order of their enrolment. Not phrases, nor counter-examples."""
        return self._parts.store.index().commands

    def enroll(
        self,
        name: str,
        takes: Audio | Iterable[Audio],
        *,
        sample_rate: int = RATE,
        counter_example: bool = False,
        speaker: str | None = None,
        channel: int | None = None,
    ) -> list[str]:
        """Add takes to a command, all of them or none, and return warnings about them.

        A take is a path, or an array of float32 or int16 at `sample_rate`; it need not be trimmed.
        A counter-example is a sound that must not be taken for a command. It is never reported.
        `speaker` names the person who speaks in these takes. `channel`, counted from 1, names the channel to use.
        """
        name, sample_rate = clean_name(name), check_rate(sample_rate)
        speaker = None if speaker is None else clean_name(speaker)
        return enrolment.enroll_recordings(
            self._parts, name, takes, sample_rate, bool(counter_example), speaker, check_channel(channel)
        )

    def enroll_text(
        self, name: str, text: str | None = None, *, language: str = "en", counter_example: bool = False
    ) -> list[str]:
        """Add a command without a recording, and return warnings. Takes that are enrolled later improve it.

        The text is the name unless it is given. The espeak-ng program tells how it is pronounced.
        """
        name = clean_name(name)
        text = name if text is None else text
        return text_enrolment.enroll_text(self._parts, name, text, language, bool(counter_example))

    def confirm(self, detection: Detection) -> list[str]:
        """Learn its words from the audio of a recent detection or near miss, and return warnings.

        A correction that would silence something else is not kept, and a warning says so.
        """
        return self._correct(detection, is_right=True)

    def reject(self, detection: Detection) -> list[str]:
        """Keep the audio of a recent detection as a counter-example, on the terms of `confirm`. Returns warnings."""
        return self._correct(detection, is_right=False)

    def undo(self, detection: Detection) -> None:
        """Take back what `confirm` or `reject` kept of this detection, if they kept anything."""
        verdicts.undo(self._parts, detection)

    def remove(self, name: str, take: int | None = None) -> list[str]:
        """Remove a command with its threshold, or only one of its takes, counted from 1.

        Returns a warning if the settings cannot be used without it.
        """
        return removal.remove(self._parts, clean_name(name), take)

    def set_threshold(self, name: str, threshold: float | None) -> None:
        """Give a command or a phrase a threshold of its own, from 0 to 1, or with None take it away."""
        thresholds.set_threshold(self._parts, clean_name(name), threshold)

    def _correct(self, detection: Detection, is_right: bool) -> list[str]:
        from ..quality.corrections import correct  # it tries them out with a recognizer, which is built on this class

        return correct(self._parts, detection, is_right).warnings


def parts_of(vocabulary: Vocabulary) -> Parts:
    """For the rest of edgekws. It is no attribute, as that would make it public."""
    return vocabulary._parts
