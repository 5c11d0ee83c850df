// Guided recording. The device's microphone records, not the browser's.

import { ask, element, find, post, sentence } from "./common.js";

const dialog = find("#recording");
const retry = find("#recording-retry");
const close = find("#recording-close");

/** Record `count` takes of a command, until they are saved or the dialog is closed. */
export async function recordTakes(command, count) {
  const stopping = new AbortController();
  const dots = Array.from({ length: count }, () => element("span", ""));
  const notes = find("#recording-notes");
  const note = (text) => notes.append(element("p", "notice", text));
  const step = (text) => (find("#recording-step").textContent = text);
  let saved = 0;

  async function run() {
    retry.hidden = true;
    close.textContent = "Stop";
    close.focus();
    notes.replaceChildren();
    dialog.classList.add("armed");
    try {
      while (saved < count) {
        step(count > 1 ? `Take ${saved + 1} of ${count}. Say${saved ? " again" : ""}:` : "Say:");
        const { warnings } = await (await post("page/record", { command }, stopping.signal)).json();
        warnings.map(sentence).forEach(note);
        dots[saved++].className = "done";
      }
      step("Saved");
      close.textContent = "Done";
      if (!notes.hasChildNodes()) dialog.close();
    } catch (error) {
      if (stopping.signal.aborted) return;
      step("Not saved");
      note(error.message);
      retry.hidden = false;
      retry.focus();
    }
    dialog.classList.remove("armed");
  }

  find("#recording-name").textContent = command;
  find("#recording-dots").replaceChildren(...(count > 1 ? dots : []));
  retry.onclick = run;
  const closed = ask(dialog);
  run();
  await closed;
  stopping.abort();
  return saved;
}
