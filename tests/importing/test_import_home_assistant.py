"""Home Assistant's sentences, with hassil as the oracle, and a stand-in for its WebSocket API."""

import asyncio
import contextlib
import json
import random
import threading

import pytest
from cli_support import edgekws
from conftest import require_module
from import_support import Imported, attempted, imported, written
from ruamel.yaml import YAML

hassil = require_module("hassil")
intents_package = require_module("home_assistant_intents")
web = require_module("aiohttp.web")
sample = require_module("hassil.sample")
fetch_home = require_module("edgekws.importing.home_api").fetch_home

SENTENCES = """\
language: en
intents:
  Light:
    data:
      - sentences:
          - "<turn> (on;[the ]{name}) [light[s]]"
          - "(re|un)lock {name:target}"
        slots: {domain: light}
        requires_context: {domain: light}
      - sentences: ["dim [by ]{step}[ percent]", "wait {1..3:hours} hour[s]"]
  Heat:
    data:
      - sentences: ["<turn> it to {degrees}[ degree[s]]"]
        expansion_rules: {turn: "(heat|warm[ up])"}
lists:
  name:
    values:
      - {in: "(desk|table)[ ]lamp", out: desk, context: {domain: light}}
      - {in: lamp 2, out: second, context: {domain: light}}
      - {in: kettle, context: {domain: switch}}
  step: {range: {from: 90, to: 110, step: 10, multiplier: -1}}
  degrees: {range: {from: 19, to: 21, fractions: halves}}
  song: {wildcard: true}
expansion_rules:
  turn: turn|switch
skip_words: [please]
"""
TOKEN = "a.long-lived.token"
ENTITIES = {
    "light.desk": "Desk Lamp 2",
    "light.hidden": "Secret Lamp",
    "switch.kettle": "Kettle (old)",
    "cover.blind": "Big Blind",
    "scene.film": "Film Night",
    "climate.hall": "Radiator",
    "lock.door": "Front Door",
}


def said(value):
    return f"{value:g}" if isinstance(value, float) else str(value)


def test_both_accept_the_same_sentences_with_the_same_slots(tmp_path):
    grammar, draw = imported(tmp_path, SENTENCES), random.Random(0)
    intents = hassil.Intents.from_dict(YAML(typ="safe").load(SENTENCES))
    assert grammar.warnings == ""
    ours = {grammar.sample(draw)[0] for _ in range(300)}
    hours = {"1..3": hassil.TextSlotList.from_strings(["one", "three", "four"])}
    theirs = {text for _, text in sample.sample_intents(intents, hours, language="en", expand_ranges=False)}
    theirs = {text.strip() for text in theirs if "{" not in text}
    assert "switch tablelamp on lights" in {" ".join(text.split()) for text in theirs}
    for sentence in ours | theirs:
        if result := hassil.recognize(sentence, intents):
            slots = {name: said(entity.value) for name, entity in result.entities.items()}
            assert grammar.meanings(sentence) == [(result.intent.name, slots)], sentence
        else:
            assert not grammar.meanings(sentence), sentence
    assert grammar.meanings("warm up it to twenty point five please") == [("Heat", {"degrees": "20.5"})]


def custom(*sentences, more=""):
    lists = "lists:\n  mode: {values: [turbo, gentle washing]}\n  n: {range: {from: 1, to: 300}}"
    return f"intents:\n  A:\n    data:\n      - sentences: {json.dumps(sentences)}\n        {more}\n{lists}"


def test_a_fixed_slot_is_a_default(tmp_path):
    text = custom("{mode}", "run [it {mode}]", "(now;[{mode}];go)", more="slots: {mode: normal, domain: washer}")
    grammar, intents = imported(tmp_path, text), hassil.Intents.from_dict(YAML().load(text) | {"language": "en"})
    for sentence in ("turbo", "gentle washing", "run", "run it turbo", "go now", "go turbo now"):
        slots = {name: entity.value for name, entity in hassil.recognize(sentence, intents).entities.items()}
        assert grammar.meanings(sentence) == [("A", slots)]


def test_home_assistants_own_rules_and_lists_are_found_and_unknown_keys_passed_over(tmp_path):
    grammar = imported(tmp_path, custom("<what_is> the pressure", "paint it {color}", more="respons: done"))
    assert grammar.meanings("what is the pressure") == [("A", {})]
    assert grammar.meanings("paint it red") == [("A", {"color": "red"})]
    assert "line 5: the key 'respons' is passed over; did you mean 'response'" in grammar.warnings


def test_timers_over_a_long_range_fit_in_german(tmp_path):
    rule = "({n:h} stunden [und {n:m} minuten]|{n:m} minuten [und {n:s} sekunden]|{n:s} sekunden)"
    sentences = [f"{verb} <zeit> {end}" for verb, end in zip("abcdefgh", "stuvwxyz", strict=True)]
    grammar = imported(tmp_path, custom(*sentences, more=f"expansion_rules: {{zeit: '{rule}'}}"), language="de")
    assert grammar.warnings == ""
    assert grammar.meanings("h zweihundert zwölf sekunden z") == [("A", {"s": "212"})]


def test_a_newer_home_knows_its_entities_by_their_aliases(tmp_path):
    own = {"name": None, "original_name": "Ceiling", "device_id": "strip", "aliases": [None]}
    records = {
        "light.a": own | {"next_name_part": "area", "aliases": [None, "Top Light"]},
        "light.b": own | {"next_name_part": "device", "name": "Spot"},
        "light.c": own | {"next_name_part": None, "aliases": ["Glow"]},
        "light.unregistered": None,
    }
    devices = [
        {"id": "strip", "name": "Strip", "next_name_part": "parent_device", "parent_device_id": "hub"},
        {"id": "hub", "name": "X1", "name_by_user": "Hub", "next_name_part": "area"},
    ]
    answers = {"config/entity_registry/get_entries": records, "config/device_registry/list": devices}
    with home({key: f"Friendly {key[6:]}" for key in records}, answers=answers) as url:
        names = [name for name, _ in fetch_home(url, TOKEN).entities]
    assert names == ["Ceiling", "Top Light", "Hub Strip Spot", "Glow", "Friendly unregistered"]


def test_wildcards_and_lists_of_the_home_are_named(tmp_path):
    text = SENTENCES.replace("dim [by ]{step}", "play {song}").replace("it to", "{area} to")
    warnings = imported(tmp_path, text).warnings
    assert "line 10: left out: the list {song} is a wildcard" in warnings
    assert "line 13: left out: the list {area} is in none of the files; add --home-assistant URL" in warnings


@pytest.mark.parametrize(
    ("right", "wrong", "error"),
    [("(re|un)", "(re|un", "line 7: a ("), (": en", ": de", "line 1: these"), ("from: 19", "from: x", "line 22")],
)
def test_faults_are_refused_with_their_line(tmp_path, right, wrong, error):
    attempted(tmp_path, SENTENCES.replace(right, wrong)).refuses(error)


@contextlib.contextmanager
def home(entities=ENTITIES, areas=("Kitchen",), language="en", is_admin=True, answers=None):
    """Its address. The messages are those of Home Assistant's websocket_api and config components."""
    results = {
        "homeassistant/expose_entity/list": {
            "exposed_entities": {
                each: {"cloud.alexa" if "hidden" in each else "conversation": True} for each in entities
            }
        },
        "config/entity_registry/get_entries": dict.fromkeys(entities) | {"light.desk": {"aliases": ["Reading Light"]}},
        "get_states": [{"entity_id": key, "attributes": {"friendly_name": name}} for key, name in entities.items()],
        "config/area_registry/list": [{"name": name, "aliases": ["Galley"] * (name == "Kitchen")} for name in areas],
        "config/floor_registry/list": [],
        "get_config": {"language": language},
    } | (answers or {})

    async def serve(request):
        socket = web.WebSocketResponse()
        await socket.prepare(request)
        await socket.send_json({"type": "auth_required"})
        is_known = await socket.receive_json() == {"type": "auth", "access_token": TOKEN}
        await socket.send_json({"type": "auth_ok" if is_known else "auth_invalid"})
        async for message in socket:
            asked = message.json()
            answer = {"result": results[asked["type"]]} if is_admin else {"error": {"code": "unauthorized"}}
            await socket.send_json({"id": asked["id"], "type": "result", "success": is_admin} | answer)
        return socket

    async def redirect(request):
        raise web.HTTPFound("/api/websocket")

    application, loop = web.Application(), asyncio.new_event_loop()
    application.add_routes([web.get("/api/websocket", serve), web.get("/moved/websocket", redirect)])
    loop.run_until_complete((runner := web.AppRunner(application)).setup())
    loop.run_until_complete(web.TCPSite(runner, "127.0.0.1", 0).start())
    (thread := threading.Thread(target=loop.run_forever)).start()
    try:
        yield f"http://127.0.0.1:{runner.addresses[0][1]}"
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.run_until_complete(runner.cleanup())
        loop.close()


@pytest.mark.parametrize(
    ("language", "turn_on"), [("en", "turn on the {}"), ("de", "schalte die {} an")], ids=["en", "de"]
)
def test_a_home_gives_sentences_that_its_matcher_accepts(tmp_path, language, turn_on):
    with home(language=language) as url:
        token = written(tmp_path, f"\ufeff{TOKEN}\r\n")
        grammar = Imported(tmp_path / "v", "--home-assistant", url, "--token-file", token)
    assert grammar.meanings(turn_on.format("reading light")) == [("HassTurnOn", {"name": "Reading Light"})]
    assert grammar.meanings(turn_on.format("desk lamp 2")) == [("HassTurnOn", {"name": "Desk Lamp 2"})]
    text = grammar.path.read_text("utf-8")
    assert all(name in text for name in ("Galley", "Film Night", "Big Blind", "HassClimateSetTemperature"))
    assert not any(name in text for name in ("Secret", "Front Door", TOKEN))
    assert "other kinds (lock)" in grammar.warnings

    names = [(name, name, {"domain": key.split(".")[0]}) for key, name in ENTITIES.items()]
    names += [("Reading Light", "", {"domain": "light"}), ("Kettle old", "", {"domain": "switch"})]
    lists = {"name": names, "area": [("Kitchen", ""), ("Galley", "")], "floor": []}
    lists = {key: hassil.TextSlotList.from_tuples(each, allow_template=False) for key, each in lists.items()}
    intents, draw = hassil.Intents.from_dict(intents_package.get_intents(language)), random.Random(0)
    for sentence, command, _ in (grammar.sample(draw) for _ in range(40)):
        results = hassil.recognize_all(sentence, intents, slot_lists=lists, intent_context={"area": "Kitchen"})
        assert command in (result.intent.name for result in results), sentence


def test_a_home_that_cannot_be_asked_says_why(tmp_path, monkeypatch):
    def attempt(url, token=TOKEN):
        monkeypatch.setenv("HASS_TOKEN", token)
        return edgekws("import", tmp_path / "v", "--home-assistant", url)

    with home(is_admin=False) as url:
        attempt(url, "").refuses("set HASS_TOKEN")
        attempt(url, "stale").refuses("the token was refused")
        attempt(url).refuses("administrator")
        attempt(url.replace("//", "//me:secret@")).refuses("no password")
        attempt(f"{url}/moved/websocket").refuses("redirects", status=1)
        attempt(f"{url}/other/websocket").refuses("404", status=1)
    assert not (tmp_path / "v").exists()
