"""List the recordings of a corpus folder, whatever its layout."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

AUDIO_SUFFIXES = {".wav", ".flac", ".ogg", ".opus", ".mp3"}


@dataclass(frozen=True)
class Recording:
    path: Path
    speaker: str
    language: str = "en"
    text: str = ""


def audio_files(folder: Path) -> list[Path]:
    return sorted(p for p in folder.rglob("*") if p.suffix.lower() in AUDIO_SUFFIXES and not p.name.startswith("."))


def _common_voice(folder: Path) -> Iterator[Recording]:
    for table in sorted(folder.rglob("validated.tsv")):
        with table.open(encoding="utf-8", newline="") as lines:
            rows = {row["path"]: row for row in csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE)}
        first = next(iter(rows.values()))
        language = first.get("locale") or first["path"].split("_")[2]  # early releases have it only in the clips' names
        for path in audio_files(table.parent / "clips"):
            row = rows.get(path.name, {"client_id": path.stem, "sentence": ""})
            yield Recording(path, row["client_id"][:32], language, row["sentence"])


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
    for path in audio_files(folder):
        yield Recording(path, path.stem.split("_")[0], text=path.parent.name)


def _audio(folder: Path) -> Iterator[Recording]:
    for path in audio_files(folder):
        yield Recording(path, path.stem.split("-")[0])


LAYOUTS: dict[str, Callable[[Path], Iterator[Recording]]] = {
    "common-voice": _common_voice,
    "kaldi": _kaldi,
    "sphinx": _sphinx,
    "festvox": _festvox,
    "words": _words,
    "audio": _audio,
}
