// The grammar as text, and the check of the vocabulary.

import { element, find, post, sentence, toast, whileBusy } from "./common.js";

const dialog = find("#grammar");
const editor = find("textarea", dialog);
const fault = find("#grammar-fault");
let saved = { text: "" }; // on the device, when it was last asked

/** Bring what has changed on the device into the visitor's text. Returns false if both have changed one section. */
async function catchUp() {
  saved = await (await post("page/grammar", { draft: editor.value, base: saved.text })).json();
  if (editor.value !== saved.draft) editor.value = saved.draft;
  const sections = saved.clashes.map((name) => `“${name}”`).join(" and ");
  fault.hidden = !sections;
  fault.textContent = `Meanwhile ${sections} changed on the device too. Save replaces that change with yours.`;
  return !sections;
}

/** Text that was not saved is still there when the dialog opens again. */
async function open() {
  const isClear = await catchUp();
  dialog.showModal();
  if (isClear && saved.fault) showFault(sentence(saved.fault));
}

async function discard() {
  editor.value = saved.text;
  await catchUp();
  editor.focus();
}

function showFault(message, lead = "") {
  const [, number, cause] = message.match(/, line (\d+): (.*)/s) ?? [];
  const lines = editor.value.split("\n");
  const line = lines[number - 1];
  fault.hidden = false;
  fault.replaceChildren(line ? `${lead}Line ${number}: ${cause}` : lead + message);
  if (!line) return;
  fault.append(element("code", "", line));
  const start = lines.slice(0, number - 1).reduce((sum, each) => sum + each.length + 1, 0);
  editor.focus();
  editor.setSelectionRange(start, start + line.length);
  editor.scrollTop = (editor.scrollHeight * start) / editor.value.length - editor.clientHeight / 2;
}

async function save() {
  try {
    if (!(await catchUp())) return;
    const text = editor.value;
    await post("page/save-grammar", { text, version: saved.version });
    saved.text = text;
    dialog.close();
    toast("The grammar is in use.");
  } catch (error) {
    showFault(error.message, "Not saved. ");
  }
}

async function check() {
  toast("Checking…");
  const { findings, pronunciations } = await (await post("page/check", {})).json();
  const notes = findings.length ? findings.map(sentence) : ["No confusable commands and no weak takes."];
  const readings = Object.entries(pronunciations).map(([word, ways]) => element("li", "", `${word} /${ways.join("/ /")}/`));
  find("#findings").replaceChildren(...notes.map((note) => element("p", findings.length ? "notice" : "", note)));
  find("#readings ul").replaceChildren(...readings);
  Object.assign(find("#readings"), { hidden: !readings.length, open: false });
  toast("");
  find("#checked").showModal();
}

find("#edit-grammar").onclick = open;
find("#save-grammar").onclick = () => whileBusy(dialog, save);
find("#discard-grammar").onclick = discard;
find("#check").onclick = check;
