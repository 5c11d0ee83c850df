import pytest
from conftest import require

from edgekws.base.errors import InputError
from edgekws.text import espeak
from edgekws.text.arabic import read_arabic
from edgekws.text.languages import language_of
from edgekws.text.mandarin import numbered_syllables
from edgekws.text.pronouncing import pronounce
from edgekws.text.spelling import words_in


def read(text, code, linked=False):
    require("espeak-ng")
    return [way.ipa for way in pronounce([text], language_of(code), linked)[text]]


@pytest.mark.parametrize(
    ("codes", "voices"),
    [
        ("en EN en-AU", ("en-us", "en-gb")),
        ("en_US en_US.UTF-8", ("en-us",)),
        ("zh zh-CN zh_TW zh-Hans-CN cmn", ("cmn-latn-pinyin",)),
        ("zh-HK zh-Hant-HK yue", ("yue",)),
        ("pt-BR", ("pt-br",)),
        ("pt-PT", ("pt",)),
        ("es-MX es-419", ("es-419",)),
        ("fr fr-CA", ("fr-fr",)),
        ("no nb-NO", ("nb",)),
    ],
)
def test_a_code_picks_its_voices_without_asking_the_synthesiser(codes, voices, monkeypatch):
    monkeypatch.delattr(espeak, "voices")
    assert {language_of(code).voices for code in codes.split()} == {voices}


@pytest.mark.parametrize(
    ("text", "code", "right"),
    [
        ("свет", "en", "ru"),
        ("开灯", "de", "zh"),
        ("電気をつけて", "en", "ja"),
        ("نور", "zh", "ar"),
        ("φως", "ru", "el"),
    ],
)
def test_a_foreign_script_is_refused_with_its_language(text, code, right):
    with pytest.raises(InputError, match=f"give --language {right}"):
        language_of(code).check_script(text, "--language ")
    language_of(right).check_script(f"{text[-1]} Wi-Fi 5", "")


def test_accents_and_weak_forms():
    assert read("tomato", "en") == read("tomato", "en-US") + read("tomato", "en-GB")
    assert read("and", "en", linked=True)[0] == "ən" and "ən" not in read("and", "en")


def test_brackets_are_no_phoneme_codes():
    assert read("[[hello]] there", "en") == read("hello there", "en")


def test_invisible_marks_and_other_digits_are_plain():
    assert words_in("\u200fli\xadght \uff15 ٤٢ «-3»") == ["light", "5", "42", "-3"]


@pytest.mark.parametrize(
    ("word", "syllables"),
    [
        ("Nǐhǎo", "ni3 hao3"),
        ("ni3hao3", "ni3 hao3"),
        ("xī'ān", "xi1 an1"),
        ("xiān", "xian1"),
        ("fǎngǎn", "fan3 gan3"),
        ("lǜsè", "lv4 se4"),
        ("zhuōzi", "zhuo1 zi5"),
        ("bluetooth", ""),
        ("AI", ""),
    ],
)
def test_pinyin_is_cut_into_syllables(word, syllables):
    assert (numbered_syllables(word) or []) == syllables.split()


def test_mandarin_reads_the_same_in_characters_pinyin_and_digits():
    assert (
        read("银行三", "zh") == read("yínháng sān", "zh") == read("yin2hang2 3", "zh") != read("yin2hang4 san1", "zh")
    )


@pytest.mark.parametrize(
    ("text", "ipa"),
    [  # in pausal form, as grammars of Standard Arabic give them
        ("كِتَابٌ", "kitˈaːb"),
        ("مَدْرَسَة", "mˈadrasa"),
        ("مُعَلِّم", "muʕˈalːim"),
        ("الشَّمْس", "ʔaʃːˈams"),
        ("بِالْبَيْتِ", "bilbˈajt"),
        ("سَيَّارَة", "sajːˈaːra"),
        ("كَتَبُوا", "kˈatabuː"),
        ("شُكْرًا", "ʃˈukran"),
        ("مُسْتَشْفَى", "mustˈaʃfaː"),
        ("غُرْفَة النَّوْم", "ɣˈurfat ʔanːˈawm"),
        ("وعشرون", "waʕiʃrˈuːn"),
    ],
)
def test_arabic_with_vowel_marks(text, ipa):
    assert read_arabic([text], linked=False) == [ipa]


def test_arabic_without_vowel_marks_has_its_dictionary_reading_or_neutral_vowels():
    assert read("كتاب", "ar") == ["kitˈaːb"] and read("زبرقوش", "ar") == ["zəbrəqˈuːʃ"]
    assert read("غُرْفَة", "ar", linked=True) == ["ɣˈurfa", "ɣˈurfat"]
