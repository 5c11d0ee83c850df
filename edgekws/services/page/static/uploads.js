// Audio files as takes, with a line for each that shows how far it is and what became of it.

import { ask, device, find, fromTemplate, sentence } from "./common.js";

const dialog = find("#uploading");

/** None, if the choice is called off. */
export function chooseFiles() {
  const chooser = find("#files");
  chooser.value = "";
  chooser.click();
  return new Promise((resolve) => (chooser.onchange = chooser.oncancel = () => resolve([...chooser.files])));
}

/** Unlike fetch, XMLHttpRequest tells how much has been sent. Gives the warnings. */
function send(command, file, bar) {
  return new Promise((resolve, reject) => {
    if (file.size > device.max_upload_bytes) throw new Error(`It is larger than the limit of ${device.max_upload_bytes >> 20} MiB.`);
    const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    request.open("POST", `page/upload?${new URLSearchParams({ command })}`);
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.upload.onprogress = ({ loaded, total }) => (bar.value = loaded / (total || 1));
    request.onloadend = () => {
      const { warnings, error = "the device does not answer" } = request.response ?? {};
      warnings ? resolve(warnings) : reject(new Error(sentence(error)));
    };
    request.send(file);
  });
}

/** Closing the dialog stops after the file that is under way. Gives the number saved, once it is closed. */
export async function uploadTakes(command, files) {
  if (!files.length) return 0;
  const items = files.map(({ name }) => {
    const item = fromTemplate("upload-template");
    find(".name", item).textContent = name;
    find("progress", item).ariaLabel = name;
    return item;
  });
  find("h2", dialog).textContent = `Takes of “${command}”`;
  find("ul", dialog).replaceChildren(...items);
  find(".close", dialog).textContent = "Stop";
  const closed = ask(dialog);
  const isShown = () => dialog.open && items[0].isConnected;
  let saved = 0;
  for (const [at, item] of items.entries()) {
    if (!isShown()) break;
    const note = find("p", item);
    note.textContent = "Sending";
    try {
      const warnings = await send(command, files[at], find("progress", item));
      Object.assign(note, { textContent: ["Saved.", ...warnings.map(sentence)].join(" "), className: warnings.length ? "notice" : "hint" });
      saved++;
    } catch (error) {
      Object.assign(note, { textContent: `Not saved. ${error.message}`, className: "notice" });
    }
    find("progress", item).hidden = true;
  }
  if (isShown()) find(".close", dialog).textContent = "Done";
  await closed;
  return saved;
}
