"""List the recordings of a corpus folder, whatever its layout."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from edgekws.audio.folders import list_recordings, recordings_by_name
from edgekws.base.errors import InputError

from .tables import folded, named_rows
from .transcript_table import find_table, read_transcripts

COMMON_VOICE_TABLE = "validated.tsv"
COMMON_VOICE_COLUMNS = ("path", "client_id", "sentence")


@dataclass(frozen=True)
class Recording:
    path: Path
    speaker: str
    language: str = "en"
    text: str = ""
    is_word: bool = False  # it holds its text, said once, and nothing else


def audio_files(folder: Path) -> list[Path]:
    return sorted(list_recordings(folder)) if folder.is_dir() else []


def _speaker(path: Path) -> str:
    return path.stem.split("_")[0]


def _common_voice_tables(folder: Path) -> list[Path]:
    files = ((root, name) for root, _, names in os.walk(folder) for name in names)
    return sorted(Path(root, name) for root, name in files if name.lower() == COMMON_VOICE_TABLE)


def _common_voice(folder: Path) -> Iterator[Recording]:
    for table in _common_voice_tables(folder):
        listed = named_rows(table, COMMON_VOICE_COLUMNS)
        if not (rows := {folded(row["path"]): row for row in listed}):
            raise InputError(f"{table}: it has no rows")
        # Early releases have the language only in the clips' names.
        language = listed[0].get("locale") or "".join(listed[0]["path"].split("_")[2:3])
        for path in audio_files(table.parent / "clips"):
            row = rows.get(folded(path.name), {"client_id": path.stem, "sentence": ""})
            yield Recording(path, row["client_id"][:32], language, row["sentence"])


def _transcripts(folder: Path) -> Iterator[Recording]:
    if not (table := find_table(folder)):
        raise InputError(f"{folder}: it holds no transcripts.tsv or transcripts.csv")
    for path, text, language in read_transcripts(table):
        yield Recording(path, _speaker(path), language, text)


def _kaldi(folder: Path) -> Iterator[Recording]:
    def table(path: Path) -> dict[str, str]:
        return dict(line.split(maxsplit=1) for line in path.read_text("utf-8").splitlines())

    for listing in sorted(folder.glob("*/wav.scp")):
        texts, speakers = table(listing.with_name("text")), table(listing.with_name("utt2spk"))
        for key, name in table(listing).items():
            if (folder / name).exists():
                yield Recording(folder / name, speakers[key], text=texts[key])


def _sphinx(transcription: Path) -> Iterator[Recording]:
    paths = {path.stem: path for path in audio_files(transcription.parent.parent)}
    for text, key in re.findall(r"^(.*)\((\S+)\)\s*$", transcription.read_text("utf-8"), re.MULTILINE):
        yield Recording(paths[key], paths[key].parent.name, text=re.sub(r"</?s>", "", text).strip())


def _festvox(folder: Path) -> Iterator[Recording]:
    for key, text in re.findall(r'\(\s*(\S+)\s+"(.*)"', (folder / "etc/txt.done.data").read_text("utf-8")):
        language = key.split("_")[0]
        yield Recording(folder / "wav" / f"{key}.wav", folder.name, language, text.replace("+", ""))  # + marks stress


def _words(folder: Path) -> Iterator[Recording]:
    for word, paths in recordings_by_name(folder).items():
        yield from (Recording(path, _speaker(path), text=word, is_word=True) for path in paths)


def _unlabelled(folder: Path) -> Iterator[Recording]:
    return (Recording(path, _speaker(path)) for path in list_recordings(folder))


def _librispeech_names(folder: Path) -> Iterator[Recording]:
    return (Recording(path, path.stem.split("-")[0]) for path in audio_files(folder))


LAYOUTS: dict[str, Callable[[Path], Iterator[Recording]]] = {
    "words": _words,
    "transcripts": _transcripts,
    "common-voice": _common_voice,
    "unlabelled": _unlabelled,
    "kaldi": _kaldi,
    "sphinx": _sphinx,
    "festvox": _festvox,
    "audio": _librispeech_names,
}


def layout_of(folder: Path) -> str:
    if find_table(folder):
        return "transcripts"
    if any(len(table.relative_to(folder).parts) <= 2 for table in _common_voice_tables(folder)):
        return "common-voice"
    parents = {path.relative_to(folder).parts[:-1][:1] for path in list_recordings(folder)}
    return "words" if len(parents - {()}) > 1 else "unlabelled"


def list_corpus(folder: Path, layout: str | None = None, language: str = "") -> list[Recording]:
    """A user's folder of recordings. `language` is that of the texts which state none."""
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder of recordings")
    try:
        layout = layout or layout_of(folder)
        recordings = list(LAYOUTS[layout](folder))
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from error
    if not recordings:
        raise InputError(f"{folder}: it holds no recordings in the layout {layout!r}")
    states_language = layout in ("transcripts", "common-voice")
    return [each if states_language and each.language else replace(each, language=language) for each in recordings]
