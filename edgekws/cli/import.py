"""Import a grammar that was written for another tool, or the names of a home.

FILE is a Picovoice Rhino context, a Home Assistant sentence file, a JSGF grammar, Rhasspy's
sentences.ini or Vosk's JSON list of phrases. Its intents become phrases in the vocabulary's
settings.yaml, and what is there stays. Whatever cannot carry over is named with its line.

--home-assistant asks a running Home Assistant for what is exposed to Assist. It needs an
administrator's long-lived access token, in the variable HASS_TOKEN or in a file.

example:
  edgekws import cafe coffee_maker.yaml --language en
  edgekws import home --home-assistant http://homeassistant.local:8123 --token-file token.txt
"""

import argparse
import os
from pathlib import Path

from ..base.errors import InputError
from ..base.yaml_nodes import read_text
from ..importing.formats import needing_extra, read_files
from ..importing.merging import add_grammar, language_in
from ..importing.sources import Grammar
from ..text.languages import language_of
from .inputs import add_vocabulary_argument
from .output import counted, note

TOKEN_VARIABLE = "HASS_TOKEN"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_vocabulary_argument(parser)
    parser.add_argument("files", metavar="FILE", type=Path, nargs="*", help="the first keeps a shared sentence")
    parser.add_argument("--language", metavar="CODE", help="by default the vocabulary's, or else the home's")
    parser.add_argument("--home-assistant", metavar="URL", help="build the grammar from this home")
    parser.add_argument(
        "--token-file", metavar="FILE", type=Path, help=f"holds the token, in place of {TOKEN_VARIABLE}"
    )
    parser.add_argument("--replace", action="store_true", help="overwrite phrases that have an imported intent's name")


def run(arguments: argparse.Namespace) -> None:
    if not arguments.files and not arguments.home_assistant:
        raise InputError("name a file to import, or give --home-assistant URL")
    if arguments.token_file and not arguments.home_assistant:
        raise InputError("--token-file is for --home-assistant URL")
    grammar, code, from_home = Grammar(), arguments.language or language_in(arguments.vocabulary), []
    if arguments.home_assistant:
        with needing_extra():
            from ..importing.home_api import fetch_home
            from ..importing.home_sentences import home_sentences
        home = fetch_home(arguments.home_assistant, _token(arguments.token_file))
        code = code or home.language
        from_home = [home_sentences(home, code, grammar)]
    if not code:
        raise InputError("say which language the grammar is in, as with --language en")
    read_files(arguments.files, language_of(code), grammar, from_home)
    counts = add_grammar(arguments.vocabulary, grammar, code, arguments.replace)
    for line in grammar.notes():
        note(f"warning: {line}")
    for command, count in counts.items():
        print(f"{command}: {counted(count, 'wording')}")


def _token(path: Path | None) -> str:
    token = (read_text(path)[0] if path else os.environ.get(TOKEN_VARIABLE, "")).strip()
    if len(token.split()) != 1:
        where = f"{path} must hold" if path else f"set {TOKEN_VARIABLE}, or name a --token-file, with"
        raise InputError(f"{where} one of Home Assistant's long-lived access tokens, and nothing else")
    return token
