// The form for a command's name and, if it is typed, its text.

import { find, post, sentence, showForm, toast } from "./common.js";

const dialog = find("#renaming");
const fields = find("form", dialog).elements;

/** `first` names the field to start in. `onSaved` is given the command's name. */
export function rename({ name, texts, language }, first, onSaved) {
  const before = { text: texts[0] ?? "", language: language ?? navigator.language.split("-")[0] };
  [fields.title.value, fields.text.value, fields.language.value] = [name, before.text, before.language];
  fields.typed.hidden = fields.typed.disabled = !texts.length;

  let textFollows = texts.length === 1 && before.text === name;
  fields.title.oninput = () => textFollows && (fields.text.value = fields.title.value);
  fields.text.oninput = () => (textFollows = false);

  showForm(dialog, async () => {
    const change = { command: name, name: fields.title.value.trim().normalize() };
    const typed = { text: fields.text.value, language: fields.language.value };
    if (typed.text !== before.text || typed.language !== before.language) Object.assign(change, typed);
    const { warnings } = await (await post("page/rename", change)).json();
    dialog.close();
    toast(warnings.map(sentence).join(" "));
    onSaved(change.name);
  });
  fields[first].focus();
  fields[first].select();
}
