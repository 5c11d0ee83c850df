// Follows the device's event stream.

import { showCommands, thresholdOf } from "./commands.js";
import { element, find, fromTemplate, post, sentence, toast } from "./common.js";
import "./grammar.js";
import { showLevel } from "./meter.js";

const MAX_HEARD = 50;
const RECONNECT_MS = 2000;
const NO_AUDIO_MS = 3000;
let state = { muted: false, active: null, wake_word: null };
let connected = false;
let hasAudio = true;
let audioTimer;
let wakeSeconds;
let wakeTimer = null;

function status() {
  if (!connected) return "Not connected to the device";
  if (!hasAudio) return "No sound from the microphone";
  if (state.muted) return "Muted";
  if (state.wake_word && wakeTimer) return `Awake for ${wakeSeconds} seconds: say a command`;
  if (state.wake_word) return `Listening for “${state.wake_word}”`;
  return state.active ? `Listening for ${state.active.length} of the commands` : "Listening";
}

function showStatus() {
  if (find("#status").textContent !== status()) find("#status").textContent = status();
  find("#stage").classList.toggle("listening", connected && hasAudio && !state.muted);
  find("#mute").setAttribute("aria-pressed", state.muted);
}

function expectAudio() {
  hasAudio = true;
  clearTimeout(audioTimer);
  audioTimer = setTimeout(() => {
    hasAudio = false;
    showStatus();
  }, NO_AUDIO_MS);
  showStatus();
}

function showVocabulary({ name, commands, problem, can_type, wake_seconds }) {
  wakeSeconds = wake_seconds;
  document.title = `${name} · edgekws`;
  find("#vocabulary").textContent = name;
  find("#problem").textContent = problem ? `The latest change is not in use. ${sentence(problem)}` : "";
  find("#problem").hidden = !problem;
  find("#typing").hidden = !can_type;
  showCommands(commands);
}

/** Its score was high enough. */
function whyHeldBack(command) {
  if (state.active && !state.active.includes(command)) return "not active";
  return state.wake_word ? "no wake word, or not from this speaker" : "not from this speaker";
}

function showAwake() {
  clearTimeout(wakeTimer);
  wakeTimer = setTimeout(() => {
    wakeTimer = null;
    showStatus();
  }, 1000 * wakeSeconds);
  showStatus();
}

function showFailures(failures) {
  const lines = failures.map(({ time, message }) => `${new Date(1000 * time).toLocaleTimeString()} · ${message}`);
  find("#failures").replaceChildren(...lines.map((line) => element("p", "notice", line)));
}

/** A sentence of several words can be rejected, but is no take. */
function offerVerdicts(place, id, words) {
  for (const right of words.length === 1 ? [true, false] : [false]) {
    place.appendChild(element("button", "", right ? "I said that" : "I did not")).onclick = async () => {
      const { name, warnings } = await (await post("page/judge", { id, right })).json();
      place.replaceChildren(element("span", "hint", `Saved as ${right ? "a take of" : "the counter-example"} ${name}`));
      toast(warnings.map(sentence).join(" "));
    };
  }
}

function showHeard({ id, command, score, words, slots, speaker, is_miss: isMiss }) {
  const filled = Object.entries(slots).map(([slot, value]) => `${slot}: ${value}`);
  const facts = [...filled, speaker].filter(Boolean);
  const threshold = thresholdOf(command) ?? 1;
  if (isMiss) facts.unshift(score < threshold || threshold === 1 ? "near miss" : whyHeldBack(command));
  const item = fromTemplate("heard-template");
  item.classList.toggle("miss", isMiss);
  item.style.setProperty("--score", `${100 * score}%`);
  item.style.setProperty("--threshold", `${100 * threshold}%`);
  find(".name", item).textContent = command;
  find(".score", item).textContent = score.toFixed(2);
  find(".about", item).textContent = [new Date().toLocaleTimeString(), ...facts].join(" · ");
  offerVerdicts(find(".verdict", item), id, words);
  find("#heard").prepend(item);
  find("#heard").children[MAX_HEARD]?.remove();
  find("#latest-miss").textContent = isMiss ? `Nearly: ${command}` : "";
  if (isMiss) return;
  find("#latest").textContent = command;
  find("#latest-slots").replaceChildren(...filled.map((text) => element("span", "", text)));
  const said = words.join(" ") === command ? "" : `“${words.join(" ")}”`;
  find("#latest-detail").textContent = [said, speaker, `score ${score.toFixed(2)}`].filter(Boolean).join(" · ");
  if (command === state.wake_word) showAwake();
}

function connect() {
  const events = new EventSource("page/events");
  const on = (type, handle) => events.addEventListener(type, (event) => handle(JSON.parse(event.data)));
  on("vocabulary", showVocabulary);
  on("heard", showHeard);
  on("failures", showFailures);
  on("level", ({ decibels }) => {
    find(".orb").style.setProperty("--level", showLevel(decibels));
    expectAudio();
  });
  on("state", (latest) => {
    state = latest;
    connected = true;
    expectAudio();
  });
  events.onerror = () => {
    connected = false;
    showStatus();
    events.close(); // after a refusal, a browser would not try again by itself
    setTimeout(reconnect, RECONNECT_MS);
  };
}

/** A device that has restarted may have a new token, and then asks for it. */
async function reconnect() {
  const response = await fetch(".", { method: "HEAD" }).catch(() => null);
  response?.status === 401 ? location.reload() : connect();
}

addEventListener("unhandledrejection", (event) => toast(event.reason.message));
find("#mute").onclick = () => post("control", { muted: !state.muted });
find("#show-misses").onchange = (event) => find("#heard").classList.toggle("without-misses", !event.target.checked);
for (const button of document.querySelectorAll(".close")) button.onclick = () => button.closest("dialog").close();
connect();
