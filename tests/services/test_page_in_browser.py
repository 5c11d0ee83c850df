"""The page and the kiosk example, in the system's Chromium."""

# ruff: noqa: F401, F811  (the fixtures are imported)

import re

import soundfile
from browser_rigs import browser, button, expect, kiosk_site, tab, visit
from conftest import KITCHEN, SPEEDS, speak
from service_rigs import PageServer, pcm, until, write_settings

from edgekws import Vocabulary
from edgekws.audio.conversion import to_pcm

MARKUP = "<img src=x onerror=alert(1)>"
PLAY_FOR_EVER = """() => {  // or a slow machine may look when the take is over
  const { play } = Audio.prototype;
  Audio.prototype.play = function () { return play.call(Object.assign(this, { loop: true })); };
}"""


def test_a_new_command_is_recorded_heard_played_and_deleted(tab, tmp_path):
    with PageServer(tmp_path / "new") as server:
        server.play(bytes(3200))
        visit(tab, server)
        expect(tab.get_by_text("No commands yet")).to_be_visible()
        button(tab, "Add a command").click()
        tab.get_by_label("Name").fill(MARKUP)
        tab.keyboard.press("Enter")
        for number, speed in enumerate(SPEEDS, 1):
            expect(tab.locator("#recording-step")).to_contain_text(f"Take {number} of 3")
            server.play(bytes(16000) + to_pcm(speak("lights on", speed=speed)).tobytes() + bytes(32000))
        expect(tab.locator(".takes li")).to_have_count(3)

        server.say("lights on")
        expect(tab.locator("#latest")).to_have_text(MARKUP)
        expect(tab.locator("#heard .name, #commands .name")).to_have_text([MARKUP, MARKUP])
        assert tab.locator("main img, dialog img").count() == 0
        assert tab.evaluate("() => document.documentElement.scrollWidth <= innerWidth")

        tab.evaluate(PLAY_FOR_EVER)
        button(tab, f"Play take 2 of “{MARKUP}”").click()
        expect(tab.locator(".takes li").nth(1)).to_have_class("playing")
        for answer, left in (("Keep", 3), ("Delete", 2)):
            button(tab, f"Delete take 1 of “{MARKUP}”").click()
            button(tab, answer).click()
            expect(tab.locator(".takes li")).to_have_count(left)
        button(tab, "Delete command").click()
        button(tab, "Delete").click()
        expect(tab.get_by_text("No commands yet")).to_be_visible()
        assert Vocabulary(tmp_path / "new").commands == []


def test_level_near_misses_sensitivity_mute_and_trouble(tab, kitchen):
    write_settings(kitchen, "commands:\n  lights on:\n    threshold: 1  # for now\n")
    with PageServer(kitchen) as server:
        visit(tab, server)
        server.play(pcm("lights on") + b"\x00\x20\x00\xe0" * 1600)
        expect(tab.get_by_role("meter")).to_have_attribute("aria-valuenow", "-12")
        expect(tab.locator("#heard li")).to_contain_text(["near miss"])
        expect(tab.locator("#latest")).to_have_text("Say a command")

        tab.locator("summary", has_text="lights on").press("Enter")
        with tab.expect_response("**/page/threshold"):
            tab.get_by_role("slider", name="Sensitivity of lights on").fill("70")
        assert "threshold: 0.3  # for now" in (kitchen / "settings.yaml").read_text()
        server.say("lights on")
        expect(tab.locator("#latest")).to_have_text("lights on")
        button(tab, "Use the default").click()
        expect(tab.locator("[open] .threshold")).to_contain_text("0.50")

        button(tab, "Record a take").click()
        expect(tab.locator("#recording-step")).to_have_text("Say:")
        button(tab, "Stop").click()
        button(tab, "Mute").click()
        expect(button(tab, "Mute")).to_have_attribute("aria-pressed", "true")
        button(tab, "Mute").click()
        expect(button(tab, "Mute")).to_have_attribute("aria-pressed", "false")
        server.say("open the door")  # and so the recording was called off
        expect(tab.locator("#latest")).to_have_text("open the door")

        write_settings(kitchen, "comands:")
        until(lambda: server.play(bytes(640)) or tab.locator("#problem").is_visible())
        expect(tab.locator("#problem")).to_contain_text("line 1")
        server.process.kill()
        expect(tab.locator("#status")).to_contain_text("Not connected")


def test_the_token_is_asked_for_once_and_a_command_is_typed(tab, kitchen):
    token = "correct+horse/battery=="
    with PageServer(kitchen, environment={"EDGEKWS_TOKEN": token}) as server:
        tab.goto(server.url)
        tab.get_by_label("Token").fill(token)
        button(tab, "Open").click()
        expect(tab.locator("#commands .name")).to_have_text(list(KITCHEN))
        assert tab.url == server.url

        button(tab, "Add a command").click()
        tab.get_by_label("Name").fill("good morning")
        tab.get_by_text("Add it without recording").click()
        tab.get_by_label("Language code").press("Enter")
        expect(tab.locator("#commands .tag").last).to_have_text("typed")
        assert Vocabulary(kitchen).commands[-1] == "good morning"


def test_the_grammar_is_edited_and_a_sentence_shows_its_slots_and_its_failed_action(tab, kitchen):
    write_settings(kitchen, "actions:\n  '*': {run: [no-such-program]}\n")
    grammar = (
        "slots: {what: [open the door]}\nwake: {word: stop the music, seconds: 600}\nphrases:\n  lights on: lights on "
    )
    with PageServer(kitchen, "--threshold", 0.2) as server:
        visit(tab, server)
        button(tab, "Edit the grammar").click()
        (editor := tab.get_by_role("textbox", name="Grammar")).fill(grammar + "<whot>")
        button(tab, "Save").click()
        expect(tab.locator("#grammar-fault")).to_contain_text("Line 4")
        assert "phrases" not in (kitchen / "settings.yaml").read_text()
        editor.fill(grammar + "<what>")
        button(tab, "Save").click()
        expect(tab.locator("#commands .name")).to_have_text([*KITCHEN, "lights on"])
        expect(tab.locator(".example").last).to_have_text("“lights on open the door”")

        server.say("stop the music", "lights on, open the door")
        expect(tab.locator("#latest-slots")).to_have_text("what: open the door")
        until(lambda: server.play(bytes(640)) or "Awake" in tab.locator("#status").inner_text())
        expect(tab.locator("#failures")).to_contain_text("no-such-program")
        assert tab.evaluate("() => document.documentElement.scrollWidth <= innerWidth")


def test_verdicts_uploads_renaming_and_the_check(tab, kitchen, tmp_path):
    write_settings(kitchen, "commands: {lights on: {threshold: 0.3}}")
    soundfile.write(take := tmp_path / "take.flac", speak("lights on", speed=158), 16000)
    with PageServer(kitchen) as server:
        visit(tab, server)
        server.say("lights on", "open the drawer")
        expect(tab.locator("#heard .name").first).to_have_text("open the door")
        assert len(list(kitchen.glob("takes/*"))) == 9
        for said, verdict in (("lights on", "I said that"), ("open the door", "I did not")):
            button(tab.locator("#heard li", has_text=said), verdict).click()
        expect(tab.locator("#commands .tag").last).to_have_text("counter-example")
        expect(button(tab, "Undo")).to_have_count(2)
        tab.locator("summary", has_text="lights on").click()
        expect(tab.locator(".takes li")).to_have_count(4)

        with tab.expect_file_chooser() as chooser:
            button(tab, "Upload takes").click()
        chooser.value.set_files([take, kitchen / "settings.yaml"])
        expect(tab.locator("#uploading li")).to_contain_text(["Saved", "Not saved. This file"])
        button(tab, "Done").click()
        expect(tab.locator(".takes li")).to_have_count(5)

        button(tab, "Rename").click()
        tab.get_by_label("Call it").fill("lamp")
        with tab.expect_response("**/page/rename"):
            button(tab, "Save").click()
        expect(tab.locator("#commands .name").first).to_have_text("lamp")
        assert re.findall("lamp|lights on|0.3", (kitchen / "settings.yaml").read_text()) == ["lamp", "0.3"]
        button(tab, "Check").click()
        expect(tab.locator("#findings")).not_to_be_empty()


def test_the_kiosk_example_follows_the_voice(tab, tmp_path):
    with (
        kiosk_site(tmp_path) as (origin, aim_at),
        PageServer(tmp_path / "cafe", "--allow-origin", origin) as server,
        server.events() as next_event,
    ):
        aim_at(server.port)
        tab.goto(origin)
        for _ in range(2):  # as the page starts, and as its stream opens
            until(lambda: next_event("state")["active"] == ["coffee", "tea"])
        server.say("yes please", "coffee")
        assert next_event("detection")["command"] == "coffee"
        expect(tab.get_by_role("heading")).to_have_text("One coffee?")
        until(lambda: next_event("state")["active"] == ["yes please", "go back"])
        server.say("yes please")
        until(lambda: next_event("state")["muted"])
        expect(tab.get_by_role("heading")).to_have_text("What would you like?")


def test_the_kiosk_outlasts_the_device_and_gives_the_commands_back(tab, tmp_path):
    with kiosk_site(tmp_path) as (origin, aim_at):
        with PageServer(tmp_path / "cafe", "--allow-origin", origin) as server:
            aim_at(port := server.port)
            tab.goto(origin)
        button(tab, "tea").click()
        button(tab, "yes please").click()
        expect(tab.get_by_role("heading")).to_have_text("What would you like?")
        with PageServer(tmp_path / "cafe", "--allow-origin", origin, "--port", port) as server:
            until(lambda: state_of(server)["active"] == ["coffee", "tea"])
            visit(tab, server)
            until(lambda: state_of(server)["active"] is None)

            server.ask("/control", {"active": ["tea"]})  # as a kiosk that has crashed leaves it
            button(tab, "Turn all commands on").click()
            until(lambda: state_of(server)["active"] is None)


def state_of(server):
    with server.events() as next_event:
        return next_event("state")
