"""The built-in slots, against values worked out by hand."""

import functools
import random
from collections import defaultdict

import pytest
from grammar_support import meanings, parsed

from edgekws.base.errors import InputError
from edgekws.quality.sentences import Sentences
from edgekws.text import grammar as compiler

SAID = {
    ("en", "duration"): """ninety seconds=90; an hour and a half=5400; two hours and twelve minutes=7920; one minute=60;
        a quarter of an hour=900; half an hour=1800; two and a half minutes=150; one and a half hours=5400;
        a minute and a half=90; three quarters of an hour=2700; a hundred and twenty minutes=7200;
        one hour five minutes and forty one seconds=3941; five minutes thirty=330; an hour twenty=4800;
        two days=172800; ninety=; minutes=; five seconds two minutes=""",
    ("en", "time"): """quarter past six=06:15; seven forty five in the evening=19:45; six oh five=06:05; noon=12:00;
        nine o'clock=09:00; ten to eight=07:50; twelve thirty A.M=00:30; twelve P.M=12:00; two at night=02:00;
        eleven at night=23:00; half past twelve in the afternoon=12:30; a quarter to one=12:45;
        quarter to one in the morning=00:45; ten to twelve in the morning=11:50; five to midnight=23:55;
        twenty five minutes past three P.M=15:25; twenty one fifteen=21:15; oh seven hundred=07:00;
        twenty one minutes to nine=08:39; twenty two thirty=22:30; twenty two ten=; six five=; seven sixty=""",
    ("en", "yes_no"): "yes please=yes; that's correct=yes; that's not correct=no; no thank you=no; of course not=no",
    ("en", "ordinal"): "third=3; twenty first=21",
    ("en", "weekday"): "Monday=monday; Sunday=sunday",
    ("en", "letter"): "B=b; zed=z; bravo=b",
    ("en", "digit"): "oh=0; zero=0; nine=9; ten=",
    ("de", "duration"): """neunzig Sekunden=90; anderthalb Stunden=5400; eine halbe Stunde=1800; eine Viertelstunde=900;
        zwei Stunden und zwölf Minuten=7920; zwei einhalb Minuten=150; hundert zwanzig Minuten=7200""",
    ("de", "time"): """halb acht=07:30; halb eins=12:30; Viertel nach sechs=06:15; fünf vor halb drei nachmittags=14:25;
        neunzehn Uhr fünfundvierzig=19:45; abends um sieben=19:00; ein Uhr mittags=13:00; Dreiviertel acht=07:45;
        halb eins nachts=00:30; null Uhr fünf=00:05; Mitternacht=00:00""",
    ("de", "yes_no"): "ja bitte=yes; das stimmt nicht=no",
    ("de", "weekday"): "Samstag=saturday; Sonnabend=saturday",
    ("de", "ordinal"): "dritten=3",
    ("de", "letter"): "Ü=ü; B=b",
    ("de", "digit"): "zwo=2; zwei=2",
    ("fr", "duration"): """une-heures et demie=5400; un quart d'heure=900; deux-heures douze=7920; une demi-heure=1800;
        quatre-vingt-dix secondes=90; trois minutes trente=210""",
    ("fr", "time"): """six-heures et quart=06:15; huit-heures moins le quart du soir=19:45; midi et demie=12:30;
        minuit moins dix=23:50; dix-neuf-heures cinq=19:05; une-heures de l'après-midi=13:00""",
    ("fr", "yes_no"): "oui=yes; ce n'est pas ça=no",
    ("fr", "weekday"): "mercredi=wednesday",
    ("fr", "ordinal"): "première=1",
    ("fr", "letter"): "i-grec=y",
    ("es", "duration"): """hora y media=5400; un cuarto de hora=900; dos horas y doce minutos=7920; noventa segundos=90;
        treinta y cinco minutos=2100""",
    ("es", "time"): """las seis y cuarto=06:15; la una y media de la tarde=13:30; ocho menos cuarto de la noche=19:45;
        diez para las ocho=07:50; las doce de la noche=00:00; mediodía=12:00; siete treinta y cinco=07:35""",
    ("es", "yes_no"): "claro que sí=yes; claro que no=no",
    ("es", "weekday"): "sábado=saturday",
    ("es", "ordinal"): "tercer=3",
    ("es", "letter"): "Ñ=ñ",
    (
        "zh",
        "duration",
    ): "一 个 半 小时=5400; 半 个 小时=1800; 九十 秒=90; 两 小时 十二 分钟=7920; 一 分 半=90; 一刻钟=900",
    (
        "zh",
        "time",
    ): "六 点 一刻=06:15; 晚上 七 点 四十五 分=19:45; 下午 两 点 半=14:30; 差 十 分 八 点=07:50; 中午 一 点=13:00",
    ("zh", "yes_no"): "是的=yes; 不对=no",
    ("zh", "weekday"): "星期一=monday; 周日=sunday",
    ("zh", "ordinal"): "第三=3",
    ("zh", "letter"): "B=b",
    ("zh", "digit"): "幺=1; 一=1",
    ("it", "weekday"): "lunedì=monday",
    ("ru", "digit"): "семь=7",
}


@functools.cache
def graph_of(phrases, language="en"):
    return parsed(f"phrases:\n  p: {phrases}", language=language).graph([])


def meant(graph, sentence):
    exits, paths = defaultdict(list), [()]
    for arc in graph.arcs:
        exits[arc.source, arc.word].append(arc)
    for word in sentence.split():
        paths = [(*path, arc) for path in paths for arc in exits[path[-1].target if path else 0, word]]
    ended = [path for path in paths if path[-1].target in graph.endings]
    return {(graph.endings[path[-1].target], *graph.slots(path).values()) for path in ended}


@pytest.mark.parametrize(("language", "name"), SAID)
def test_what_is_said_has_one_value(language, name):
    graph = graph_of(f"<{name}>", language)
    for sentence, value in (case.split("=") for case in SAID[language, name].split(";")):
        assert meant(graph, sentence) == ({("p", value)} if value else set()), sentence
    assert len(graph.arcs) < 2500
    assert graph.nodes_leading_to(["p"]) >= {arc.target for arc in graph.arcs}


@pytest.mark.parametrize(("language", "name"), [key for key in SAID if key[1] in ("duration", "time")])
def test_no_sentence_has_two_values(language, name):
    graph, draw, exits = graph_of(f"<{name}>", language), random.Random(0), defaultdict(list)
    for arc in graph.arcs:
        exits[arc.source].append(arc)
    for _ in range(150):
        node, words = 0, []
        while node not in graph.endings or (exits[node] and draw.random() < 0.6):
            words.append((arc := draw.choice(exits[node])).word)
            node = arc.target
        assert len(meant(graph, " ".join(words))) == 1, words


def test_they_take_other_names_and_give_way_to_the_users_own():
    graph = graph_of("from <start:time> until <end:time>")
    assert meant(graph, "from ten to eight until noon") == {("p", "07:50", "12:00")}
    own = meanings("slots:\n  time: [soon]\nrules:\n  digit: finger\nphrases:\n  p: <time> <digit>")
    assert own == {"soon finger": ("p", {"time": "soon"})}
    assert meanings("slots:\n  day: [<weekday>, today]\nphrases:\n  p: <day>")["Friday"] == ("p", {"day": "friday"})


@pytest.mark.parametrize(
    ("text", "language", "message"),
    [
        ("phrases:\n  p: <time>", "it", "line 2: <time> is not built in for 'it', as it is for de, en, es, fr, zh"),
        ("phrases:\n  p: <yes_no>", "it", "line 2: <yes_no> is not built in for 'it'"),
        ("phrases:\n  p: <digit>", "", "line 2: .* needs a line such as 'language: en'"),
        ("phrases:\n  p: <durations>", "en", "did you mean 'duration'"),
        ("slots:\n  x: [<duration>, ever]\nphrases:\n  p: <x>", "en", "line 2: .*put them in the phrase"),
    ],
)
def test_what_is_lacking_is_named(text, language, message):
    with pytest.raises(InputError, match=message):
        parsed(text, language=language)


def test_a_code_is_waited_for_unless_a_pause_is_set():
    assert parsed("phrases:\n  p: <digit>{4}").pause_seconds > 1
    assert parsed("phrases:\n  p: <digit>").pause_seconds == parsed("").pause_seconds < 1
    assert parsed("phrases:\n  p: <digit>{4}\npause: 0.4").pause_seconds == 0.4


def test_a_code_needs_a_higher_score_unless_one_is_set():
    phrases = "phrases:\n  a: <digit>{4}\n  b: pin <digit>{2,3}\n  c: <digit>\n"
    assert parsed(phrases + "commands:\n  b: {threshold: 0.4}").thresholds == {"a": 0.75, "b": 0.4}


def test_a_table_of_clips_may_expect_their_values():
    sentences = Sentences(graph_of("<time> for <duration>"))
    assert sentences.can_fill("time", "06:15") and sentences.can_fill("duration", "5400")
    assert not sentences.can_fill("time", "6:15") and not sentences.can_fill("duration", "06:15")


@pytest.mark.parametrize(
    ("language", "sentence", "value"),
    [
        *(("en", *case) for case in [("two twenty", "220"), ("one oh five", "105"), ("fifteen hundred", "1500")]),
        ("de", "hundert achtzig", "180"),
        ("zh", "两百 二", "220"),
    ],
)
def test_ranges_take_the_short_way_with_hundreds(language, sentence, value):
    assert meant(graph_of("<n:50..1500 step 5>", language), sentence) == {("p", value)}


def test_the_short_way_takes_nothing_from_another_meaning(monkeypatch):
    assert meant(graph_of("<a:1..200> [then] <b:1..59>"), "one twenty five") == {("p", "1", "25")}
    assert meant(graph_of("<a:1..200> then <b:1..59>"), "one twenty then five") == {("p", "120", "5")}
    for overlap in ("refuse", "first"):
        graph = graph_of(f"<n:1..300>\n  q: <h:1..12> <m:10..59>\noverlap: {overlap}")
        assert meant(graph, "two twenty") == {("q", "2", "20")}
    assert meanings("slots:\n  x: [220..221, two twenty: room]\nphrases:\n  p: <x>")["two twenty"][1] == {"x": "room"}
    monkeypatch.setattr(compiler, "MAX_ARCS", len(graph_of("<n:1..400>").arcs) - 1)
    assert meant(graph_of("<m:1..400>"), "two hundred twenty") == {("p", "220")}
