// The grammar as text, and the check of the vocabulary.

import { element, find, post, sentence, toast } from "./common.js";

const dialog = find("#grammar");
const editor = find("textarea", dialog);
const fault = find("#grammar-fault");
let saved = { text: "" };

/** Text that was not saved is still there when the dialog opens again. */
async function open() {
  if (editor.value === saved.text) {
    saved = await (await post("page/grammar", {})).json();
    editor.value = saved.text;
    saved.text = editor.value; // a textarea changes line ends
    fault.hidden = true;
  }
  dialog.showModal();
}

function showFault(message) {
  const [, number, cause] = message.match(/, line (\d+): (.*)/s) ?? [];
  const lines = editor.value.split("\n");
  const line = lines[number - 1];
  fault.hidden = false;
  fault.replaceChildren(line ? `Not saved. Line ${number}: ${cause}` : `Not saved. ${message}`);
  if (!line) return;
  fault.append(element("code", "", line));
  const start = lines.slice(0, number - 1).reduce((sum, each) => sum + each.length + 1, 0);
  editor.focus();
  editor.setSelectionRange(start, start + line.length);
  editor.scrollTop = (editor.scrollHeight * start) / editor.value.length - editor.clientHeight / 2;
}

async function save({ target }) {
  const text = editor.value;
  target.disabled = true;
  try {
    await post("page/save-grammar", { text, version: saved.version });
    saved.text = text;
    dialog.close();
    toast("The grammar is in use.");
  } catch (error) {
    showFault(error.message);
  } finally {
    target.disabled = false;
  }
}

async function check() {
  toast("Checking…");
  const { findings, pronunciations } = await (await post("page/check", {})).json();
  const notes = findings.length ? findings.map(sentence) : ["No confusable commands and no weak takes."];
  const readings = Object.entries(pronunciations).map(([word, ways]) => `${word} /${ways.join("/ /")}/`);
  const paragraphs = notes.map((note) => element("p", findings.length ? "notice" : "", note));
  find("#findings").replaceChildren(...paragraphs, element("p", "hint", readings.join(" · ")));
  toast("");
  find("#checked").showModal();
}

find("#edit-grammar").onclick = open;
find("#save-grammar").onclick = save;
find("#check").onclick = check;
