"""Tell each file's format from its content, and read it."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..base.errors import EdgeKwsError, InputError
from ..base.yaml_nodes import Node, parse_yaml
from ..text.languages import Language
from .files import read_grammar_text
from .jsgf import is_jsgf, read_jsgf
from .rhasspy import is_rhasspy, read_rhasspy
from .rhino import read_rhino
from .sources import Grammar
from .vosk import is_vosk, read_vosk

_YAML_KEY = re.compile(
    r"""(?m)(?:^|[{,])[^\S\n]*["']?(context|intents|data|lists|expansion_rules|skip_words|responses)["']?\s*:"""
)


@contextlib.contextmanager
def needing_extra() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        remedy = "install it with `pip install hassil home-assistant-intents aiohttp`"
        raise EdgeKwsError(f"this needs edgekws's extra [import] ({error}); {remedy}") from error


def read_files(paths: Sequence[Path], language: Language, grammar: Grammar, home: Sequence[Node] = ()) -> None:
    """Files of one format may use each other's rules, and sentence files the lists of the `home`."""
    jsgf, rhasspy, documents = dict[str, str](), dict[str, str](), list[Node]()
    for path in dict.fromkeys(paths):
        text, source = read_grammar_text(path), str(path)
        if is_jsgf(text):
            jsgf[source] = text
        elif is_vosk(text):
            read_vosk(text, source, grammar)
        elif is_rhasspy(text):
            rhasspy[source] = text
        elif not _YAML_KEY.search(text):
            raise InputError(
                f"{path}: this is no Rhino context (context:), Home Assistant sentence file (intents:), "
                "JSGF grammar (#JSGF), list of phrases for Vosk, or sentences.ini, which begins with an [Intent]"
            )
        elif "context" in (root := parse_yaml(text, source)).entries():
            read_rhino(root, language, grammar)
        else:
            documents.append(root)
    read_jsgf(jsgf, grammar)
    read_rhasspy(rhasspy, language, grammar)
    if documents or home:
        with needing_extra():
            from .hassil_files import read_hassil
        read_hassil([*documents, *home], language, grammar)
    order = {str(path): number for number, path in enumerate(paths)}
    grammar.sentences.sort(key=lambda sentence: order.get(sentence.place.source, len(order)))
