import unicodedata

import pytest

from edgekws.models.corpora import list_corpus

ROWS = [("clips/café_1.wav", "yes, please", "en"), ("clips/b_1.wav", '"Né" dit-il', "fr")]
CLEAN = "".join("\t".join(row) + "\n" for row in ROWS)
QUOTED = '"clips/café_1.wav","yes, please","en"\r\n"clips/b_1.wav","""Né"" dit-il","fr"\r\n'
TABLES = {
    "tabs in a row": ("transcripts.tsv", CLEAN.replace("\t", "\t\t")),
    "a capital": ("Transcripts.tsv", CLEAN),
    "commas and quotes": ("transcripts.csv", "\ufeff" + QUOTED),
    "a line break in a cell": ("transcripts.csv", QUOTED.replace("yes, ", "yes,\n")),
    "semicolons": ("transcripts.csv", "sep=;\n" + CLEAN.replace("\t", ";") + ";;\n"),
    "a heading": ("transcripts.tsv", "My corpus\n\nFile name\tText\tLanguage\n" + CLEAN),
    "a heading in German": ("transcripts.tsv", "Datei\tSatz\tSprache\n" + CLEAN),
    "other columns": ("transcripts.tsv", "id\tlang\ttext\tpath\n" + "".join(f"1\t{c}\t{b}\t{a}\n" for a, b, c in ROWS)),
    "backslashes": ("transcripts.tsv", CLEAN.replace("clips/", ".\\Clips\\")),
    "decomposed accents": ("transcripts.tsv", unicodedata.normalize("NFD", CLEAN)),
}


@pytest.fixture(params=["NFC", "NFD"])
def folder(tmp_path, request):
    (tmp_path / "clips").mkdir()
    for name, _, _ in ROWS:
        (tmp_path / unicodedata.normalize(request.param, name)).touch()
    return tmp_path


def rows_of(folder):
    listed = [(str(each.path.relative_to(folder)), each.text, each.language) for each in list_corpus(folder)]
    return sorted((unicodedata.normalize("NFC", name), *rest) for name, *rest in listed)


@pytest.mark.parametrize("kind", TABLES)
def test_transcripts_as_people_save_them(folder, kind):
    (folder / TABLES[kind][0]).write_bytes(TABLES[kind][1].encode())
    assert rows_of(folder) == sorted(ROWS)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("clips/c.wav,no", "no file 'clips/c.wav'"),
        ("clips/b_1.wav,yes, please", "double quotes"),
        ("clips/b_1.wav", "text"),
    ],
)
def test_a_faulty_row_is_named(folder, line, cause):
    (folder / "transcripts.csv").write_text(f"clips/b_1.wav,no\n{line}\n")
    with pytest.raises(ValueError, match=f"line 2: .*{cause}"):
        list_corpus(folder)


def test_languages_are_not_taken_for_texts(folder):
    (folder / "transcripts.csv").write_text("path,language\nclips/b_1.wav,fr\n")
    with pytest.raises(ValueError, match=r"line 1: .*'text'"):
        list_corpus(folder)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_common_voice_from_a_spreadsheet(folder, encoding):
    lines = "client_id\tpath\tsentence\tlocale\r\n" + "".join(f"x\t{a[6:]}\t{b}\ten\r\n" for a, b, _ in ROWS)
    (folder / "Validated.tsv").write_bytes(lines.encode(encoding))
    assert rows_of(folder) == sorted((name, text, "en") for name, text, _ in ROWS)
