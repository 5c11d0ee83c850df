// The list of commands. Rows are updated in place, so that focus and open editors outlast a change.

import { confirmed, find, fromTemplate, post, toast } from "./common.js";
import { recordTakes } from "./recording.js";
import { rename } from "./renaming.js";
import { chooseFiles, uploadTakes } from "./uploads.js";

const FILTER_FROM = 12; // commands
const list = find("#commands");
const rows = new Map();
const player = new Audio();
let awaited; // a command whose row is to be opened when it arrives

// A phrase may bear the name of one of its words.
const keyOf = ({ name, group }) => `${group} ${name}`;

export const thresholdOf = (name) => (rows.get(`phrase ${name}`) ?? rows.get(`word ${name}`))?.command.threshold;

export const isCommand = (name) => rows.has(`word ${name}`) || rows.has(`phrase ${name}`);

/** Open a command's row and move the focus there. The event that brings a new row may come after the request's answer. */
export function openCommand(name) {
  const row = rows.get(`word ${name}`);
  awaited = row ? undefined : name;
  if (!row) return;
  row.part("details").open = true;
  row.part("summary").focus();
}

export function showCommands(commands) {
  const names = new Set(commands.map(keyOf));
  for (const [name, row] of rows) {
    if (names.has(name)) continue;
    if (row.item.contains(document.activeElement)) find("#commands-title").focus();
    row.item.remove();
    rows.delete(name);
  }
  let previous = null;
  for (const command of commands) {
    if (!rows.has(keyOf(command))) rows.set(keyOf(command), new Row(command.name));
    const row = rows.get(keyOf(command));
    row.update(command);
    if (!row.item.isConnected) previous ? previous.after(row.item) : list.prepend(row.item);
    previous = row.item;
  }
  find("#filter").hidden = rows.size < FILTER_FROM && !find("#filter").value;
  applyFilter();
  if (awaited) openCommand(awaited);
}

function applyFilter() {
  const wanted = find("#filter").value.toLowerCase();
  for (const row of rows.values()) row.item.hidden = !row.name.toLowerCase().includes(wanted);
}

class Row {
  constructor(name) {
    this.name = name;
    this.item = fromTemplate("command-template");
    this.slider = this.part("input");
    this.part(".name").textContent = name;
    this.slider.setAttribute("aria-label", `Sensitivity of ${name}`);
    this.slider.oninput = () => this.showThreshold(this.chosenThreshold);
    this.slider.onchange = () => this.saveThreshold(this.chosenThreshold);
    this.part(".reset").onclick = () => {
      this.slider.focus();
      return this.saveThreshold(null);
    };
    this.part("details").ontoggle = () => this.loadTakes();
    this.part(".record").onclick = async () => {
      if (await recordTakes(name, 1)) toast(`Saved a new take of “${name}”.`);
    };
    this.part(".remove").onclick = async () => {
      const question = this.command.is_in_grammar ? `Delete all takes of “${name}”? It stays as a typed word.` : `Delete “${name}” and all its takes?`;
      if (await confirmed(question)) await post("page/remove", { command: name });
    };
    this.part(".upload").onclick = async () => uploadTakes(name, await chooseFiles());
    this.part(".rename").onclick = () => rename(this.command, "title", openCommand);
    this.part(".retype").onclick = () => rename(this.command, "text", openCommand);
    this.saving = Promise.resolve();
    this.unsaved = 0;
  }

  part(selector) {
    return find(selector, this.item);
  }

  get chosenThreshold() {
    return (100 - this.slider.value) / 100;
  }

  update(command) {
    this.command = command;
    const count = command.takes.length;
    this.part(".tag").textContent = command.kind;
    this.part(".example").textContent = command.texts.map((text) => `“${text}”`).join(" ");
    this.part(".count").textContent = count ? `${count} take${count > 1 ? "s" : ""}` : "";
    this.part(".buttons").hidden = command.group !== "word";
    this.part(".retype").hidden = !command.texts.length;
    this.part(".sensitivity").hidden = command.threshold === null;
    if (!this.unsaved) this.showSavedThreshold();
    this.loadTakes();
  }

  showSavedThreshold() {
    if (this.command.threshold === null) return;
    this.slider.value = Math.round(100 - 100 * this.command.threshold);
    this.part(".reset").hidden = !this.command.has_own_threshold;
    this.showThreshold(this.command.threshold);
  }

  showThreshold(threshold) {
    const text = threshold < 1 ? `Counts from a score of ${threshold.toFixed(2)}` : "Switched off";
    this.part(".threshold").textContent = text;
    this.slider.setAttribute("aria-valuetext", text);
  }

  /** One request at a time, and only the newest of those that wait: a held arrow key makes many. */
  saveThreshold(threshold) {
    this.unsaved++;
    this.saving = this.saving.then(async () => {
      try {
        if (this.unsaved === 1) this.command = await (await post("page/threshold", { command: this.name, threshold })).json();
      } catch (error) {
        toast(error.message);
      }
      if (!--this.unsaved) this.showSavedThreshold();
    });
  }

  async loadTakes() {
    const wanted = this.command.takes.join();
    if (!this.part("details").open || wanted === this.shownTakes) return;
    const takes = wanted ? await (await post("page/takes", { command: this.name })).json() : [];
    if (wanted !== this.command.takes.join()) return;
    this.shownTakes = wanted;
    if (this.part(".takes").contains(document.activeElement)) this.part("summary").focus();
    this.part(".takes").replaceChildren(...takes.map((take, index) => this.takeItem(take, index + 1)));
  }

  takeItem(take, number) {
    const item = fromTemplate("take-template");
    const label = `take ${number} of “${this.name}”`;
    const request = { command: this.name, take: take.id };
    const pitch = 240 / take.outline.length;
    const bars = take.outline.map((height, at) => `M${(at + 0.5) * pitch} ${16 - 15 * height}v${30 * height + 0.1}`);
    find("path", item).setAttribute("d", bars.join(""));
    find(".about", item).textContent = [take.fault, take.speaker, `${take.seconds.toFixed(1)} s`].filter(Boolean).join(" · ");
    item.classList.toggle("odd", Boolean(take.fault));
    find(".play", item).setAttribute("aria-label", `Play ${label}`);
    find(".play", item).onclick = () => play(item, request);
    find(".delete", item).setAttribute("aria-label", `Delete ${label}`);
    find(".delete", item).onclick = async () => {
      const { takes, texts, group, is_in_grammar: isInGrammar } = this.command;
      const isLast = group === "word" && takes.length === 1 && !texts.length && !isInGrammar;
      const question = isLast ? `Delete “${this.name}” with its only take?` : `Delete ${label}?`;
      if (await confirmed(question)) await post("page/remove", request);
    };
    return item;
  }
}

async function play(item, request) {
  const sound = await (await post("page/play", request)).blob();
  URL.revokeObjectURL(player.src);
  player.src = URL.createObjectURL(sound);
  find(".playing")?.classList.remove("playing");
  player.onplaying = () => item.classList.add("playing");
  player.onended = () => item.classList.remove("playing");
  await player.play();
}

find("#filter").oninput = applyFilter;
