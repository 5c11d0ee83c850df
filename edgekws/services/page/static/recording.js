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
    step("One moment");
    try {
      while (saved < count) {
        const response = await post("page/record", { command }, stopping.signal);
        step(count > 1 ? `Take ${saved + 1} of ${count}. Say${saved ? " again" : ""}:` : "Say:");
        dialog.classList.add("armed");
        const { warnings, error } = await response.json();
        dialog.classList.remove("armed");
        if (error) throw new Error(sentence(error));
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
    } finally {
      dialog.classList.remove("armed");
    }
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
