// Follows the device's event stream.

import { showCommands, thresholdOf } from "./commands.js";
import { find, fromTemplate, post, sentence, toast } from "./common.js";
import { showLevel } from "./meter.js";

const MAX_HEARD = 50;
const RECONNECT_MS = 2000;
const NO_AUDIO_MS = 3000;
let state = { muted: false, active: null, wake_word: null };
let connected = false;
let hasAudio = true;
let audioTimer;

function status() {
  if (!connected) return "Not connected to the device";
  if (!hasAudio) return "No sound from the microphone";
  if (state.muted) return "Muted";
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

function showVocabulary({ name, commands, problem, can_type }) {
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

function showHeard({ command, score, slots = {}, speaker }, isMiss) {
  const facts = [...Object.entries(slots).map(([slot, value]) => `${slot}: ${value}`), speaker].filter(Boolean);
  const threshold = thresholdOf(command) ?? 1;
  if (isMiss) facts.unshift(score < threshold || threshold === 1 ? "near miss" : whyHeldBack(command));
  const item = fromTemplate("heard-template");
  item.classList.toggle("miss", isMiss);
  item.style.setProperty("--score", `${100 * score}%`);
  item.style.setProperty("--threshold", `${100 * threshold}%`);
  find(".name", item).textContent = command;
  find(".score", item).textContent = score.toFixed(2);
  find(".about", item).textContent = [new Date().toLocaleTimeString(), ...facts].join(" · ");
  find("#heard").prepend(item);
  find("#heard").children[MAX_HEARD]?.remove();
  find("#latest-miss").textContent = isMiss ? `Nearly: ${command}` : "";
  if (isMiss) return;
  find("#latest").textContent = command;
  find("#latest-detail").textContent = [...facts, `score ${score.toFixed(2)}`].join(" · ");
}

function connect() {
  const events = new EventSource("page/events");
  const on = (type, handle) => events.addEventListener(type, (event) => handle(JSON.parse(event.data)));
  on("vocabulary", showVocabulary);
  on("detection", (detection) => showHeard(detection, false));
  on("near-miss", (detection) => showHeard(detection, true));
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
