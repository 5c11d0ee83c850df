"""Every error that edgekws raises."""

import re

MAX_MESSAGE = 1200  # characters; a message may quote the user's text, which may be of any length
LONG_WORD = re.compile(r"(\S{80})\S{220,}(\S{40})")


class EdgeKwsError(Exception):
    """Something that edgekws needs has failed: a device, a back end, the disk."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(_shortened(each) if isinstance(each, str) else each for each in args))


class InputError(EdgeKwsError, ValueError):
    """An argument, a recording or a stored file is unusable. The message names it and the cause."""


def _shortened(message: str) -> str:
    """The start of a message names the place and its end the remedy, so the middle gives way."""
    if len(message) > MAX_MESSAGE:
        message = f"{message[: MAX_MESSAGE // 3]}…{message[-MAX_MESSAGE // 3 :]}"
    return LONG_WORD.sub(r"\1…\2", message)
