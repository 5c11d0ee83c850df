// The form for a new command: recorded, from files, or typed.

import { isCommand, openCommand } from "./commands.js";
import { confirmed, find, post, sentence, showForm, toast } from "./common.js";
import { recordTakes } from "./recording.js";
import { chooseFiles, uploadTakes } from "./uploads.js";

const FIRST_TAKES = 3;
const dialog = find("#adding");
const form = find("form", dialog);

/** Each closes the form once it has what it needs, and returns whether anything was saved. */
const ways = {
  async record(command) {
    dialog.close();
    const saved = await recordTakes(command, FIRST_TAKES);
    if (saved === FIRST_TAKES) toast(`“${command}” is ready. Try it.`);
    return saved > 0;
  },
  async upload(command) {
    const files = await chooseFiles();
    if (files.length) dialog.close();
    return (await uploadTakes(command, files)) > 0;
  },
  async type(command) {
    const { warnings } = await (await post("page/type", { command, language: form.elements.language.value })).json();
    dialog.close();
    toast(warnings.map(sentence).join(" ") || `“${command}” is ready. Try it.`);
    return true;
  },
};

async function add(way) {
  const command = form.elements.command.value.trim().normalize();
  if (!command) throw new Error("Give it a name.");
  const choices = { hint: "What it has now stays.", yes: "Add to it", no: "Choose another name" };
  if (isCommand(command) && !(await confirmed(`“${command}” exists already.`, choices))) return form.elements.command.select();
  if (await ways[way](command)) openCommand(command);
}

find("#add").onclick = () => {
  form.reset();
  form.elements.language.value = navigator.language.split("-")[0];
  showForm(dialog, add);
};

form.onkeydown = (event) => {
  if (event.key !== "Enter" || event.isComposing || !event.target.matches("input") || !find("#typing").open) return;
  event.preventDefault(); // which would press the form's first button, Record
  find("[value=type]", form).click();
};
