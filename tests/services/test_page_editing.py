"""Adding, renaming and deleting commands and editing the grammar, in a browser."""

# ruff: noqa: F401, F811  (the fixtures are imported)

import pytest
import soundfile
from browser_rigs import browser, button, expect, tab, visit
from conftest import KITCHEN, speak
from service_rigs import PageServer, write_settings

from edgekws import Vocabulary

OWN = "commands:\n  lights on: {threshold: 0.3, alone: true}\n"


def open_row(tab, name):
    tab.locator("#commands summary", has_text=name).first.click()


def rename(tab, command, name):
    open_row(tab, command)
    button(tab, "Rename").click()
    tab.get_by_label("Call it").fill(name)
    button(tab, "Save").click()
    expect(tab.locator("#commands .name").first).to_have_text(name)


def test_a_typed_commands_text_is_shown_follows_its_name_and_is_edited(tab, tmp_path):
    Vocabulary(tmp_path).enroll_text("open the window")
    with PageServer(tmp_path) as server:
        visit(tab, server)
        rename(tab, "open the window", "close the garage")
        expect(tab.locator(".example")).to_have_text("“close the garage”")
        button(tab, "Edit the text").click()
        tab.keyboard.type("good morning everybody\n")
        expect(tab.locator(".example")).to_have_text("“good morning everybody”")
        server.say("open the window", "close the garage", "good morning everybody")
        expect(tab.locator("#latest")).to_have_text("close the garage")
        expect(tab.locator("#heard li:not(.miss)")).to_have_count(1)


def test_a_renamed_command_takes_its_settings_along_and_a_refusal_stays_in_the_form(tab, kitchen):
    write_settings(kitchen, OWN)
    with PageServer(kitchen) as server:
        visit(tab, server)
        rename(tab, "lights on", "lamp")
        button(tab, "Rename").click()
        assert (kitchen / "settings.yaml").read_text() == OWN.replace("lights on", "lamp")
        tab.keyboard.type("open the door\n")
        expect(tab.locator("#renaming .notice")).to_contain_text("is in use")


def test_a_device_that_cannot_listen_says_so(tab, kitchen):
    write_settings(kitchen, OWN.replace("lights on", "lamp"))
    with PageServer(kitchen) as server:
        visit(tab, server)
        expect(tab.locator("#status")).to_contain_text("Not listening")


def test_a_verdict_after_a_renaming_goes_to_the_new_name(tab, kitchen):
    with PageServer(kitchen) as server:
        visit(tab, server)
        server.say("lights on")
        expect(tab.locator("#latest")).to_have_text("lights on")
        rename(tab, "lights on", "lamp")
        button(tab, "I said that").click()
        expect(tab.locator("#commands .count").first).to_have_text("4 takes")
        assert Vocabulary(kitchen).commands == ["lamp", *KITCHEN[1:]]


def test_a_draft_of_the_grammar_is_merged_with_a_change_made_meanwhile(tab, kitchen):
    editor, settings = tab.get_by_role("textbox", name="Grammar"), kitchen / "settings.yaml"

    def type_and_slide(text, sensitivity):
        button(tab, "Edit the grammar").click()
        editor.fill(text)
        tab.keyboard.press("Escape")
        with tab.expect_response("**/page/threshold"):
            tab.get_by_role("slider", name="Sensitivity of lights on").fill(sensitivity)
        button(tab, "Edit the grammar").click()

    with PageServer(kitchen) as server:
        visit(tab, server)
        open_row(tab, "lights on")
        type_and_slide("pause: 1", "70")
        button(tab, "Save").click()
        expect(editor).to_be_hidden()
        assert settings.read_text() == "pause: 1\ncommands:\n  lights on:\n    threshold: 0.3\n"

        type_and_slide(mine := settings.read_text().replace("0.3", "0.9"), "60")
        expect(tab.locator("#grammar-fault")).to_contain_text("“commands” changed on the device too")
        button(tab, "Save").click()
        expect(editor).to_be_hidden()
        assert settings.read_text() == mine


def test_a_file_that_is_not_yaml_is_opened_at_its_fault_and_mended(tab, kitchen):
    broken, hidden = "slots:\n  what: [lights on\nphrases:\n  p: <what> <what>\n", "actions:\n  p: {run: [secret]}\n"
    with PageServer(kitchen) as server:
        visit(tab, server)
        write_settings(kitchen, hidden + broken)
        button(tab, "Edit the grammar").click()
        expect(editor := tab.get_by_role("textbox", name="Grammar")).to_have_value(broken)
        assert editor.evaluate("e => e.value.slice(e.selectionStart, e.selectionEnd)") == "  what: [lights on"
        editor.fill(mended := broken.replace(" on", " on]"))
        button(tab, "Save").click()
        expect(editor).to_be_hidden()
        assert (kitchen / "settings.yaml").read_text() == mended + hidden


def test_check_starts_at_its_findings_and_copes_with_a_new_vocabulary(tab, tmp_path):
    with PageServer(tmp_path / "new") as server:
        visit(tab, server)
        button(tab, "Check").click()
        expect(tab.locator("#findings")).to_contain_text("nothing to check yet")
        button(tab, "Close").click()
        (tmp_path / "new").mkdir()
        pairs = "".join(
            f"  {room} {way}: {room} {way}\n" for room in ("hall", "porch", "attic") for way in ("on", "off")
        )
        write_settings(tmp_path / "new", f"language: en\nphrases:\n{pairs}  dim: dim to <level:0..100>\n")
        tab.set_viewport_size({"width": 340, "height": 300})
        button(tab, "Check").click()
        expect(tab.locator("#checked-title")).to_be_in_viewport()
        expect(button(tab, "Close")).not_to_be_in_viewport()
        assert "/" not in tab.locator("#checked").inner_text()


@pytest.mark.parametrize("is_wake_word", [False, True])
def test_the_only_take_of_a_typed_word_is_deleted_as_a_take(tab, tmp_path, is_wake_word):
    if is_wake_word:
        write_settings(tmp_path, "language: en\nwake: computer\n")
    else:
        Vocabulary(tmp_path).enroll_text("computer")
    Vocabulary(tmp_path).enroll("computer", speak("computer"))
    with PageServer(tmp_path) as server:
        visit(tab, server)
        open_row(tab, "computer")
        button(tab, "Delete take 1 of “computer”").click()
        expect(tab.locator("#question")).to_have_text("Delete take 1 of “computer”?")
        button(tab, "Delete").click()
        expect(tab.locator(".takes li")).to_have_count(0)
        server.say("computer")
        expect(tab.locator("#latest")).to_have_text("computer")


def test_the_form_for_a_new_command(tab, kitchen):
    with PageServer(kitchen) as server:
        visit(tab, server)
        button(tab, "Add a command").click()
        tab.get_by_text("Add it without recording").click()
        tab.get_by_label("Name").fill("свет")
        tab.keyboard.press("Enter")
        expect(tab.locator("#adding .notice")).to_contain_text("give the language code ru")

        tab.get_by_label("Name").fill("lights on")
        tab.keyboard.press("Enter")
        expect(tab.locator("#question")).to_contain_text("exists already")
        button(tab, "Choose another name").click()
        tab.keyboard.type("good morning\n")
        expect(tab.locator("#commands .tag")).to_have_text(["", "", "", "typed"])


def test_a_command_starts_from_files_and_each_file_has_its_own_line(tab, tmp_path):
    soundfile.write(take := tmp_path / "take.flac", speak("good night"), 16000)
    (large := tmp_path / "large.wav").write_bytes(bytes(17 << 20))
    with PageServer(tmp_path / "new") as server:
        visit(tab, server)
        button(tab, "Add a command").click()
        tab.get_by_label("Name").fill("good night")
        held = []
        tab.route("**/page/upload?*", lambda route: held.append(route))
        with tab.expect_file_chooser() as chooser:
            button(tab, "From files").click()
        with tab.expect_request("**/page/upload?*"):
            chooser.value.set_files([take, large])
        expect(tab.get_by_role("progressbar", name="take.flac")).to_be_visible()
        tab.unroute("**/page/upload?*")
        expect(tab.locator("#uploading li")).to_contain_text(["Saved", "larger than the limit of 16 MiB"])
        button(tab, "Done").click()
        expect(tab.locator(".takes li")).to_have_count(1)
        kind = {"Content_Type": "application/octet-stream"}
        assert "limit of 16 MiB" in server.ask("/page/upload?command=a", large.read_bytes(), **kind).text
