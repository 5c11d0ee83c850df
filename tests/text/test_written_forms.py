"""Signs, numerals and abbreviations are listened for as they are said."""

import re
import tomllib

import pytest
from conftest import require
from grammar_support import meanings, parsed, values
from hypothesis import given, settings
from hypothesis import strategies as st

from edgekws.base.errors import InputError
from edgekws.text import numbers
from edgekws.text.conventions import FOLDER, expand
from edgekws.text.languages import CODES, language_of
from edgekws.text.numbers import number_texts, read_number
from edgekws.text.phonemes import pinyin
from edgekws.text.pronouncing import pronounce


def said(text, language="en", more=""):
    return meanings(f'phrases:\n  p: "{text}"\n{more}', language=language)


def table(text):
    return [tuple(cell.strip() for cell in line.split(";")) for line in text.strip().splitlines()]


@pytest.mark.parametrize(
    ("language", "text", "readings"),
    table("""
    en; add 1½ cups; add one and a half cups
    en; 1 1/2; one and a half
    en; ¾ full; three quarters full
    en; 10²; ten squared | ten to the power of two
    en; 20 m²; twenty square meters
    en; $5; five dollars
    en; £1; one pound
    en; $5.50; five dollars and fifty cents | five fifty
    en; 1,000; one thousand | a thousand
    en; at 7:00; at seven o'clock | at seven
    en; 7:05; seven oh five | five past seven
    en; 19:45; nineteen forty five | quarter to eight
    en; 7:30 p.m.; seven thirty P.M | half past seven P.M
    en; -5℃; minus five degrees Celsius | minus five degrees
    en; 5 min; five minutes | five min
    en; 80s music; eighties music
    en; A/C on; A.C on | air conditioning on
    en; on/off; on off
    en; 24/7; twenty four seven
    en; call 911; call nine one one | call nine hundred eleven
    en; 555-0123; five five five oh one two three
    en; 1984; nineteen eighty four
    en; Dr. Lee; doctor Lee
    en; 22nd floor, #3; twenty second floor number three
    en; 💡 lights 👍🏽 on❤️; lights on
    de; 2. Stock; zweiter Stock | zweiten Stock
    de; um 7:30 Uhr; um sieben Uhr dreißig | um halb acht
    de; 7.30 Uhr; sieben Uhr dreißig
    de; Dr. Müller; Doktor Müller
    de; 1.000,5; eintausend Komma fünf
    de; 1½ l; anderthalb Liter
    de; am 24.12.; am vierundzwanzigsten zwölften
    fr; 1 000 euros; mille euros
    fr; 1\u202f500 €; mille cinq cents euros
    fr; à 7h30; à sept heures trente | à sept heures et demie
    fr; 1er, 1re, 2ème; premier première deuxième
    es; 1º piso; primer piso
    es; 2.ª; segunda
    it; 2° piano; secondo piano
    pt; R$ 5; cinco reais
    nl; 2e om 7:30; tweede om half acht
    pl; 2. piętro; drugie piętro
    pl; 21:30; dwudziesta pierwsza trzydzieści
    tr; %50; yüzde elli
    ru; 2-й этаж; второй этаж
    ru; 21°C; двадцать один градус | двадцати одного градуса Цельсия
    ru; 5 кг; пять килограмм
    ru; 2 с половиной; два с половиной
    uk; 3-й; третій
    hi; 21°C; इक्कीस डिग्री सेल्सियस
    zh; 音量50%; 音量 百分之 五十
    zh; 21°C; 二十一 摄氏度 | 二十一 度
    zh; 110; 幺 幺 零
    ja; 50%; 50 パーセント
    ja; 21°C; 21 ど
    ko; 50%; 오십 퍼센트
    ko; 7:30; 일곱 시 삼십 분
    """),
)
def test_a_form_has_its_usual_readings(language, text, readings):
    found = said(text, language).keys()
    assert found >= set(readings.split(" | "))
    assert not any(mark in sentence for sentence in found for mark in "½²$£€%°:/#º💡")


@pytest.mark.parametrize("text", ["MP3", "R&B", "COVID-19", "3D", "dr", "o'clock"])
def test_what_is_no_form_stays_a_word(text):
    assert said(text).keys() == {text}


@pytest.mark.parametrize(
    ("language", "text", "sentence"),
    table("""
    en; pay $<n:1..5>; pay three dollars
    en; <n:1..5>°C; three degrees
    en; <n:1..5> kg; three kilograms
    en; room #<n:1..5>; room number three
    zh; 音量<n:1..5>%; 音量 百分之 三
    zh; 音量<n:1..5>[%]; 音量 百分之 三
    zh; 音量<n:1..5>[%]; 音量 三
    tr; %<n:1..5>; yüzde üç
    """),
)
def test_a_sign_is_said_around_its_slot(language, text, sentence):
    assert said(text, language)[sentence] == ("p", {"n": "3"})


def test_the_users_own_words_come_before_any_reading():
    assert said("Dr. A/C 5%", more="pronounce: {Dr: dee, A/C: cooler, '%': per}").keys() == {"Dr A/C five %"}
    assert meanings("phrases:\n  p: go 💡 $5", "💡", "$5").keys() == {"go 💡 $5"}


def test_a_reading_that_two_would_share_goes_to_its_owner():
    found = values("[7:00, 7, 19:00, 19:30, 7:30]")
    assert [found[each] for each in ("seven", "seven o'clock", "half past seven")] == ["7", "7:00", "7:30"]
    found = meanings("phrases:\n  help: call 911\n  dial: call <d:0..9>{3}")
    assert found["call nine one one"] == ("dial", {"d": "911"}) and found["call nine hundred eleven"] == ("help", {})
    with pytest.raises(InputError, match="would be both"):
        parsed("phrases:\n  a: at 7:00\n  b: at seven o'clock")


@pytest.mark.parametrize(("language", "text"), [("fi", "10²"), ("eu", "1⅓"), ("en", "💡")])
def test_what_cannot_be_said_is_refused_with_its_line(language, text):
    with pytest.raises(InputError, match=r"line 2: .*(no known reading|not said)"):
        said(text, language)


@pytest.mark.parametrize(
    ("language", "number", "reading"),
    table("""
    ru; 20.5; двадцать целых пять десятых
    ru; 1.01; одна целая одна сотая
    ru; 20.5; двадцать и пять
    kk; 20.5; жиырма бүтін оннан бес
    ky; 20.5; жыйырма бүтүн ондон беш
    pl; 20.05; dwadzieścia przecinek zero pięć
    ja; 20.5; 20 てん 5
    en; -1.5; minus one point five
    de; -0.5; minus null Komma fünf
    sk; 221; dvesto dvadsaťjeden
    """),
)
def test_numbers_that_unicode_rbnf_has_misread(language, number, reading):
    assert reading in number_texts(number, language_of(language))


def test_no_two_numbers_read_alike_in_any_language():
    for code in CODES:
        owners = {}
        for number in ("-1.5", "-1", "0.05", "0.5", "1", "1.5", "5", "20", "20.1", "20.5", "25", "200", "300"):
            for words in read_number(number, language_of(code)):
                assert owners.setdefault("".join(words), number) == number, code


def test_a_range_whose_numbers_would_read_alike_is_refused(monkeypatch):
    monkeypatch.setattr(numbers, "_spellings", lambda *_: ["several"])
    with pytest.raises(InputError, match="line 2: 777001 and 777002 would both be said 'several'"):
        values("777001..777002")
    read_number.cache_clear()


def test_an_elided_word_joins_the_next():
    more = "slots:\n  x: [entrée, cuisine]"
    found = said("allume (l' | la) <x>", "fr", more)
    assert found["allume l'entrée"] == ("p", {"x": "entrée"}) and found["allume la cuisine"] == ("p", {"x": "cuisine"})
    assert said("ouvre [l’]entrée", "fr").keys() == {"ouvre l'entrée", "ouvre entrée"}
    assert said("luce dell'(ingresso | atrio)", "it").keys() == {"luce dell'ingresso", "luce dell'atrio"}


def test_an_elided_word_alone_is_no_letters_name():
    require("espeak-ng")
    found = pronounce(["l'", "qu'"], language_of("fr"), linked=True)
    assert [[way.ipa for way in ways] for ways in found.values()] == [["l"], ["k"]]


def test_a_single_command_is_read_like_a_phrase():
    require("espeak-ng")
    found = pronounce(["pay $5", "pay five dollars", "call 911", "call nine one one"], language_of("en"), linked=False)
    assert found["pay $5"][0] == found["pay five dollars"][0] and found["call nine one one"][0] in found["call 911"]


@pytest.mark.parametrize(
    ("text", "syllables"),
    table("""
    把空调调到; ba3 kong1 tiao2 tiao2 dao4
    音调调高; yin1 diao4 tiao2 gao1
    调; tiao2
    调查; diao4 cha2
    重置; chong2 zhi4
    重量; zhong4 liang4
    称重开始; cheng1 zhong4 kai1 shi3
    长按; chang2 an4
    校长; xiao4 zhang3
    下一曲; xia4 yi1 qu3
    甩干; shuai3 gan1
    弹出; tan2 chu1
    """),
)
def test_mandarin_characters_have_the_reading_that_commands_mean(text, syllables):
    assert pinyin(text) == syllables.split()


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.toml")), ids=lambda path: path.stem)
def test_each_languages_data_is_in_its_own_script_and_well_formed(path):
    sections = tomllib.loads(path.read_text("utf-8"))
    sections.get("clock", {}).pop("word", None)
    sections.pop("signs", None)
    fields = re.findall(r"{(\w+)}", (FOLDER / "README.md").read_text("utf-8"))
    for template in (each for section in sections.values() for each in section.values() if isinstance(each, str)):
        texts = expand(template, dict.fromkeys(fields, ("1",)))
        assert texts and not set("".join(texts)) & set("()[]{}|"), template
        assert not language_of(path.stem).foreign_script("".join(texts)), template


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.text("0012579 .,:/-%°$½²ºhCaй'#", max_size=9), st.sampled_from(["en", "de", "ru", "pl", "zh", "ja", "eu"]))
def test_any_signs_are_read_or_refused(text, language):
    try:
        assert parsed(f'phrases:\n  p: "go {text}"', language=language).typed_words[0] == "go"
    except InputError as error:
        assert "line 2" in str(error)
