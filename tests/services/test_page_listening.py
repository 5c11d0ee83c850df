"""What the page shows of the listening, its corrections, the token and the keyboard, in a browser."""

# ruff: noqa: F401, F811  (the fixtures are imported)

import contextlib
import time

from browser_rigs import browser, button, expect, tab, visit
from service_rigs import PageServer, heard, pcm, write_settings

from edgekws import Vocabulary
from edgekws.base.records import detection_record
from edgekws.decoder.tables import REASONS


def takes_in(folder):
    return len(list(folder.glob("takes/*")))


def test_a_take_that_was_played_does_not_deafen_a_pipe_that_is_silent_between_words(tab, kitchen):
    with PageServer(kitchen) as server:
        visit(tab, server)
        tab.locator("summary", has_text="lights on").click()
        with tab.expect_response("**/page/play"):
            button(tab, "Play take 3 of “lights on”").click()
        time.sleep(4)  # the take and its echo are waited out by the clock, and last under 3 s
        server.play(pcm("open the door")[32000:])
        expect(tab.locator("#latest")).to_have_text("open the door")


def test_a_wrong_token_is_named_and_a_right_one_may_end_in_a_space(tab, kitchen):
    token = "correct+horse/battery+"
    with PageServer(kitchen, environment={"EDGEKWS_TOKEN": token}) as server:
        tab.goto(server.url)
        expect(tab.get_by_role("alert")).to_be_hidden()
        tab.get_by_label("Token").fill("wrong")
        button(tab, "Open").click()
        expect(tab.get_by_role("alert")).to_contain_text("not the token")
        expect(tab).to_have_url(server.url)
        tab.get_by_label("Token").fill(token + " ")
        button(tab, "Open").click()
        expect(tab.locator("#vocabulary")).to_have_text("kitchen")
        assert tab.url == server.url


def test_heard_outlasts_a_reload_and_its_oldest_entry_is_corrected_once_and_undone(tab, kitchen):
    with PageServer(kitchen) as server:
        visit(tab, server)
        server.say("lights on", *["stop the music"] * 21)
        expect(tab.locator("#heard li:not(.miss)")).to_have_count(22)
        tab.reload()
        button(oldest := tab.locator("#heard li:not(.miss)").nth(21), "I said that").dblclick()
        expect(oldest.locator(".outcome")).to_have_text("Learned “lights on”.")
        assert takes_in(kitchen) == 10
        tab.reload()
        button(oldest, "Undo").click()
        expect(button(oldest, "I said that")).to_be_visible()
        assert takes_in(kitchen) == 9

        button(oldest, "I did not").click()
        expect(oldest.locator(".outcome")).to_contain_text("not kept, as it would silence take")
        assert takes_in(kitchen) == 9


def test_a_confirmed_sentence_is_listed_and_deleted(tab, tmp_path):
    write_settings(tmp_path, "language: en\nphrases: {open: open the kitchen window}")
    with PageServer(tmp_path) as server:
        visit(tab, server)
        server.say("open the kitchen window")
        button(tab, "I said that").click()
        expect(tab.locator("#commands .tag")).to_have_text(["phrase", "confirmed"])
        tab.locator("#commands summary").last.click()
        button(tab, "Delete take 1 of “open the kitchen window”").click()
        button(tab, "Delete").click()
        expect(tab.locator("#commands .tag")).to_have_text(["phrase"])
        assert takes_in(tmp_path) == 0


def test_what_was_turned_down_says_why(tab, kitchen):
    write_settings(kitchen, "wake: stop the music")
    with PageServer(kitchen) as server:
        visit(tab, server)
        server.say("lights on")
        expect(tab.locator("#latest-miss")).to_have_text("Nearly: lights on. The wake word was not said before it.")

        doubt = {"is_miss": True, "time": 0, "doubtful_slot": "room", "runners_up": ["hall"]}
        record = detection_record(heard(room="wall")) | doubt
        misses = [record | {"id": reason, "reason": reason} for reason in filter(None, REASONS)]
        misses.append(record | {"id": "unlisted", "reason": "slot", "slots": {"room": ""}})
        tab.evaluate("async misses => (await import('./static/heard.js')).showHistory(misses)", misses)
        words = set(tab.locator("#heard .why").all_text_contents()) - {""}
        assert len(words) == len(misses) and "The room was not clear: perhaps “wall” or “hall”." in words


def test_a_second_viewer_sees_that_someone_records(tab, kitchen):
    with PageServer(kitchen) as server:
        with contextlib.closing(server.send("/page/record", {"command": "new"})) as someone, someone.getresponse():
            visit(tab, server)
            expect(tab.locator("#status")).to_contain_text("Recording a take of “new”")
        expect(tab.locator("#status")).not_to_contain_text("Recording")


def test_the_keyboard_is_enough_and_its_focus_is_never_lost(tab, kitchen):
    focused = tab.locator(":focus")

    def press(text):
        for _ in range(40):
            if tab.evaluate("text => document.activeElement.matches(':is(a, button, summary)') "
                            "&& document.activeElement.innerText.startsWith(text)", text):  # fmt: skip
                return tab.keyboard.press("Enter")
            tab.keyboard.press("Tab")
        raise AssertionError(f"{text} cannot be reached")

    with PageServer(kitchen) as server:
        visit(tab, server)
        press("Add a command")
        tab.keyboard.type("good morning")
        press("Add it without recording")
        press("Add as typed")
        expect(focused).to_contain_text("good morning")
        press("Rename")
        tab.keyboard.type("good evening\n")
        expect(focused).to_contain_text("good evening")
        press("Delete command")
        tab.keyboard.press("Shift+Tab")
        press("Delete")
        expect(focused).to_have_text("Commands")

        press("Edit the grammar")
        expect(focused).to_have_accessible_name("Grammar")
        tab.keyboard.type("pause: 1")
        press("Save")
        expect(focused).to_have_text("Edit the grammar")

        server.say("lights on")
        expect(tab.locator("#latest")).to_have_text("lights on")
        press("Go to what was heard")
        press("I said that")
        expect(focused).to_have_text("Undo")
        expect(focused).to_be_enabled()
        press("Undo")
        expect(focused).to_have_text("I said that")
        assert len(Vocabulary(kitchen).commands) == 3 and takes_in(kitchen) == 9
