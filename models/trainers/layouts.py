"""The layouts that a user's folder of recordings may have."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from edgekws.audio.folders import list_recordings, recordings_by_name
from edgekws.base.errors import InputError

from .. import corpora

TRANSCRIPTS = "transcripts.tsv"


@dataclass(frozen=True)
class Recording(corpora.Recording):
    is_word: bool = False  # it holds its text, said once, and nothing else


def _speaker(path: Path) -> str:
    return path.stem.split("_")[0]


def _words(folder: Path, language: str) -> Iterator[Recording]:
    for word, paths in recordings_by_name(folder).items():
        yield from (Recording(path, _speaker(path), language, word, is_word=True) for path in paths)


def _unlabelled(folder: Path, language: str) -> Iterator[Recording]:
    return (Recording(path, _speaker(path), language) for path in list_recordings(folder))


def _transcripts(folder: Path, language: str) -> Iterator[Recording]:
    table = folder / TRANSCRIPTS
    content = table.read_bytes()
    for number, line in enumerate(content.decode(json.detect_encoding(content)).splitlines(), 1):
        if not line.strip():
            continue
        name, *rest = (cell.strip() for cell in line.split("\t"))
        if not 1 <= len(rest) <= 2:
            raise InputError(
                f"{table}, line {number}: expected a file, a tab and its text, and perhaps a tab and a language"
            )
        if not (folder / name).is_file():
            raise InputError(f"{table}, line {number}: there is no file {name!r}")
        yield Recording(folder / name, _speaker(Path(name)), "".join(rest[1:]) or language, rest[0])


def _common_voice(folder: Path, language: str) -> Iterator[Recording]:
    return (Recording(**vars(recording)) for recording in corpora.LAYOUTS["common-voice"](folder))


LAYOUTS: dict[str, Callable[[Path, str], Iterator[Recording]]] = {
    "words": _words,
    "transcripts": _transcripts,
    "common-voice": _common_voice,
    "unlabelled": _unlabelled,
}


def layout_of(folder: Path) -> str:
    if (folder / TRANSCRIPTS).exists():
        return "transcripts"
    if (folder / "validated.tsv").exists() or any(folder.glob("*/validated.tsv")):
        return "common-voice"
    parents = {path.relative_to(folder).parts[:-1][:1] for path in list_recordings(folder)}
    return "words" if len(parents - {()}) > 1 else "unlabelled"


def list_corpus(folder: Path, layout: str | None = None, language: str = "") -> list[Recording]:
    """`language` is that of the texts which state none."""
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder of recordings")
    layout = layout or layout_of(folder)
    try:
        recordings = list(LAYOUTS[layout](folder, language))
    except FileNotFoundError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from error
    except UnicodeError as error:
        raise InputError(f"{folder}: its transcripts are not Unicode text; save them as UTF-8") from error
    except (KeyError, RuntimeError) as error:
        raise InputError(f"{folder}: its validated.tsv has no rows, or not the columns of Common Voice") from error
    if not recordings:
        raise InputError(f"{folder}: it holds no recordings in the layout {layout!r}")
    return recordings
