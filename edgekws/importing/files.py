"""The text of a grammar's file."""

import codecs
import re
import unicodedata
from pathlib import Path

from ..base.errors import InputError
from ..base.yaml_nodes import MAX_BYTES, read_text


def read_grammar_text(path: Path) -> str:
    """With plain line ends. A JSGF header may name an encoding other than Unicode's."""
    try:
        text = read_text(path)[0]
    except InputError as error:
        if not isinstance(error.__cause__, UnicodeDecodeError) or (text := _as_declared(path)) == "":
            raise
    return unicodedata.normalize("NFC", re.sub(r"\r\n?", "\n", text.lstrip("\ufeff")))


def _as_declared(path: Path) -> str:
    content = path.read_bytes()[:MAX_BYTES]
    header = re.match(rb"\s*#JSGF\s+\S+\s+([\w-]+)", content)
    try:
        return content.decode(codecs.lookup(header[1].decode()).name) if header else ""
    except (LookupError, ValueError):
        return ""
