"""Teach a command: at the microphone, from files, or from text.

Without files, you are guided through three takes at the microphone. Takes need no trimming, and
are added to those that the command has. The vocabulary's folder is created if it is missing.

example:
  edgekws enroll kitchen "lights on"
  edgekws enroll kitchen "lights on" on-1.wav on-2.wav on-3.wav
  edgekws enroll kitchen --from recordings
  edgekws enroll kitchen "Licht an" --text --language de
"""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from ..audio.channels import check_channel
from ..audio.folders import AUDIO_SUFFIX, expand_folders
from ..audio.loading import Audio
from ..base.errors import InputError
from ..base.names import clean_name
from ..vocabulary.enrolment import MAX_TAKES, check_room, count_takes
from ..vocabulary.folder_enrolment import enroll_folder
from ..vocabulary.vocabulary import Vocabulary, parts_of
from . import inputs
from .guided import Guide
from .output import counted, note, print_result

USUAL_TAKES = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_vocabulary_argument(parser)
    parser.add_argument("name", metavar="NAME", nargs="?", help="the command's name: any text")
    parser.add_argument("files", metavar="FILE", nargs="*", type=Path, help="a take, or a folder of takes")
    parser.add_argument(
        "--from", dest="folder", metavar="DIR", type=Path, help="enrol each sub-folder as a command of its name"
    )
    parser.add_argument("--text", nargs="?", const=True, help="use no recording, but this text, or else the name")
    parser.add_argument("--language", metavar="CODE", help="of the text, as espeak-ng names it (default: en)")
    parser.add_argument("--takes", type=int, metavar="N", help=f"how many to record (default: {USUAL_TAKES})")
    parser.add_argument("--speaker", metavar="PERSON", help="who speaks in these takes")
    parser.add_argument("--counter-example", action="store_true", help="this sound is not a command: never report it")
    parser.add_argument("--model", metavar="BUNDLE", type=Path, help="a model's folder, which the vocabulary remembers")
    inputs.add_input_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    _check_combination(arguments)
    vocabulary = Vocabulary(arguments.vocabulary, model=arguments.model)
    speaker = None if arguments.speaker is None else clean_name(arguments.speaker)
    counter_example, channel = arguments.counter_example, check_channel(arguments.channel)
    if arguments.folder:
        for done in enroll_folder(
            vocabulary, arguments.folder, counter_example=counter_example, speaker=speaker, channel=channel
        ):
            _report(vocabulary, *done)
        return
    name = clean_name(arguments.name)
    _check_name(arguments.name, arguments.files)
    if arguments.text is not None:
        text, language = None if arguments.text is True else arguments.text, arguments.language or "en"
        warnings = vocabulary.enroll_text(name, text, language=language, counter_example=counter_example)
        _report(vocabulary, name, None, warnings)
        return
    takes = expand_folders(arguments.files) or _record(vocabulary, name, arguments)
    before = count_takes(parts_of(vocabulary), name)
    channel = channel if arguments.files else None  # what was recorded is mono already
    warnings = vocabulary.enroll(name, takes, counter_example=counter_example, speaker=speaker, channel=channel)
    _report(vocabulary, name, count_takes(parts_of(vocabulary), name) - before, warnings)


def _check_combination(arguments: argparse.Namespace) -> None:
    is_typed = arguments.text is not None
    recording = (
        arguments.takes,
        arguments.device,
        arguments.input,
        arguments.rate,
        arguments.channels,
        arguments.format,
    )
    if arguments.folder and (arguments.name is not None or is_typed):
        raise InputError("--from takes the names from the sub-folders; give no NAME, FILE or --text with it")
    if not arguments.folder and arguments.name is None:
        raise InputError("name the command to enrol, or give --from DIR; see `edgekws enroll --help`")
    if is_typed and arguments.channel is not None:
        raise InputError("--channel is for recordings; give no --text with it")
    if is_typed and (arguments.files or arguments.speaker is not None):
        raise InputError("--text takes no FILE and no --speaker; add recordings with a second `edgekws enroll`")
    if arguments.language and not is_typed:
        raise InputError("--language goes with --text; recordings may be in any language without it")
    if (arguments.folder or arguments.files or is_typed) and any(option is not None for option in recording):
        raise InputError("--takes and the audio input options are for guided recording; give no FILE, --from or --text")
    if arguments.takes is not None and not 1 <= arguments.takes <= MAX_TAKES:
        raise InputError(f"--takes must be from 1 to {MAX_TAKES}, not {arguments.takes}")


def _check_name(name: str, files: Sequence[Path]) -> None:
    """Catch a name that was forgotten, or that the shell has split."""
    if os.path.isfile(name) and (AUDIO_SUFFIX.search(name) or ("." in name and not files)):
        raise InputError(f"{name}: this is a file; the command's name comes before its takes")
    if files and files[0].name == str(files[0]) and not files[0].suffix and not os.path.lexists(files[0]):
        raise InputError(
            f'{files[0]}: there is no such file; put a name of several words in quotes: "{name} {files[0]}"'
        )


def _record(vocabulary: Vocabulary, name: str, arguments: argparse.Namespace) -> Sequence[Audio]:
    if os.path.isdir(name):
        note(f"warning: {name!r} is taken as the command's name; to enrol that folder, see --from in the help")
    count = arguments.takes or USUAL_TAKES
    check_room(parts_of(vocabulary).store.index(), {name: count}, arguments.counter_example)
    may_ask = arguments.input is None and bool(sys.stdin and sys.stdin.isatty())
    with inputs.open_input(arguments) as source:
        return Guide(parts_of(vocabulary), name, source).record(count, may_ask)


def _report(vocabulary: Vocabulary, name: str, added: int | None, warnings: list[str]) -> None:
    for warning in warnings:
        note(f"warning: {warning}")
    if added is None:
        print_result(f"{name}: enrolled from text; takes in your own voice will improve it")
        return
    entry = parts_of(vocabulary).store.index().entries.get(name)
    total = sum(take.text is None for take in entry.takes) if entry else added
    advice = f"; {USUAL_TAKES} work better" if total < USUAL_TAKES else ""
    print_result(f"{name}: added {counted(added, 'take')}, {total} in all{advice}")
