"""The `edgekws` command.

A sub-command is a module here with `add_arguments(parser)` and `run(arguments)`; its docstring is its help.
Only the one that runs is imported. In this file, `list` and `eval` may be those modules, not the built-ins.
"""

import argparse
import contextlib
import gc
import importlib
import io
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import NoReturn

from ..base.errors import EdgeKwsError, InputError
from ..base.names import suggestion

COMMANDS = (
    *("demo", "enroll", "listen", "list", "remove", "check", "eval", "devices", "doctor"),
    *("serve", "wyoming", "find", "compare", "import", "export", "train"),
)
FAILED, BAD_INPUT = 1, 2
OVERVIEW = """\
usage: edgekws COMMAND [ARGUMENTS]

Offline voice commands: say each one three times, in any language.

commands:
{commands}

`edgekws COMMAND --help` explains a command, and `edgekws --version` prints the version.

example:
  edgekws enroll kitchen "lights on"
  edgekws listen kitchen"""


class _Terminated(KeyboardInterrupt):
    """SIGTERM unwinds a command as Ctrl-C does."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        stray = message.partition("unrecognized arguments: ")[2]
        if "--input" in self.format_usage() and (stray == "-" or os.path.isfile(stray)):
            raise InputError(f"{message}; to read audio from there, write --input {stray}")
        raise InputError(f"{message}; see `{self.prog} --help`")


class _StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from .output import note

        note(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage())


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    try:
        with _process_set_up():
            status = _dispatch(sys.argv[1:] if argv is None else argv)
            sys.stdout.flush()
            return status
    except BrokenPipeError:  # the reader has all that it wants
        _abandon_output()
        return 0
    except KeyboardInterrupt as interruption:
        return 128 + (signal.SIGTERM if isinstance(interruption, _Terminated) else signal.SIGINT)
    except EdgeKwsError as error:
        return _fail(str(error), BAD_INPUT if isinstance(error, InputError) else FAILED)
    except OSError as error:
        try:
            sys.stdout.flush()
        except OSError:
            _abandon_output()
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error), FAILED)


def _dispatch(words: Sequence[str]) -> int:
    if not words or words[0] in ("-h", "--help") or [*words] == ["help"]:
        print(_overview(), file=sys.stdout if words else sys.stderr)
        return 0 if words else BAD_INPUT
    if words[0] == "--version":
        from importlib.metadata import version

        print(f"edgekws {version('edgekws')}")
        return 0
    name, *rest = [words[1], "--help"] if words[0] == "help" else words
    if name not in COMMANDS:
        raise InputError(f"there is no command {name!r}{suggestion(name, COMMANDS) or '; see `edgekws --help`'}")
    module = _import_command(name)
    parser = _Parser(
        prog=f"edgekws {name}",
        description=module.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # an abbreviation that works today would bar tomorrow's option
    )
    module.add_arguments(parser)
    try:
        arguments = parser.parse_args(rest)
    except InputError as refusal:
        try:  # an option between two file names
            arguments = parser.parse_intermixed_args(rest)
        except TypeError:  # not every parser can intermix
            raise refusal from None
    return module.run(arguments) or 0


def _import_command(name: str) -> ModuleType:
    """What is imported stays for good, and searching it for garbage would slow the start."""
    if "numpy" in sys.modules or not gc.isenabled():  # another program calls `main`, and the collector is its own
        return importlib.import_module(f".{name}", __name__)
    gc.disable()
    try:
        return importlib.import_module(f".{name}", __name__)
    finally:
        gc.freeze()
        gc.enable()


def _overview() -> str:
    """The summaries are read from the source, so that help needs none of the commands' extras."""
    sources = {name: Path(__file__).with_name(f"{name}.py") for name in COMMANDS}
    summaries = {name: path.read_text("utf-8").partition("\n")[0] for name, path in sources.items() if path.exists()}
    lines = [f"  {name:9}" + summary.strip('"') for name, summary in summaries.items()]
    return OVERVIEW.format(commands="\n".join(lines))


@contextlib.contextmanager
def _process_set_up() -> Iterator[None]:
    def terminate(*_: object) -> NoReturn:
        raise _Terminated

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must not end the program in an ASCII locale
    with contextlib.ExitStack() as undo:
        logger, handler = logging.getLogger("edgekws"), _StandardError()
        undo.callback(logger.setLevel, logger.level)
        undo.callback(logger.removeHandler, handler)
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
        if threading.current_thread() is threading.main_thread():
            undo.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, terminate))
        yield


def _abandon_output() -> None:
    """Python flushes standard output once more as it exits, which would fail again, aloud."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str, status: int) -> int:
    from .output import note

    note("edgekws: " + " ".join(message.splitlines()))
    return status
