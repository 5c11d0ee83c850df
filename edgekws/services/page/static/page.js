// Follows the device's event stream.

import "./adding.js";
import { showCommands } from "./commands.js";
import { device, element, find, post, sentence, toast } from "./common.js";
import "./grammar.js";
import { showHeard, showHistory } from "./heard.js";
import { showLevel } from "./meter.js";

const RECONNECT_MS = 2000;
const NO_AUDIO_MS = 3000;
let state = { commands: [], muted: false, active: null, wake_word: null };
let recording = null;
let connected = false;
let hasAudio = true;
let audioTimer;
let wakeTimer = null;

function whyNotListening() {
  if (!connected) return "Not connected to the device";
  if (recording) return `Recording a take of “${recording}”: no command counts meanwhile`;
  if (!state.commands.length) return device.problem ? "Not listening: the vocabulary has a fault" : "Nothing to listen for yet";
  if (!hasAudio) return "No sound from the microphone";
  return state.muted ? "Muted" : null;
}

function whatIsExpected() {
  if (state.wake_word && wakeTimer) return `Awake for ${device.wake_seconds} seconds: say a command`;
  if (state.wake_word) return `Listening for “${state.wake_word}”`;
  return state.active ? `Listening for ${state.active.length} of the commands` : "Listening";
}

function showStatus() {
  const status = whyNotListening() ?? whatIsExpected();
  if (find("#status").textContent !== status) find("#status").textContent = status;
  find("#activate").hidden = !connected || !state.active;
  find("#stage").classList.toggle("listening", !whyNotListening());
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

function showVocabulary(overview) {
  const { name, commands, problem, can_type } = Object.assign(device, overview);
  document.title = `${name} · edgekws`;
  find("#vocabulary").textContent = name;
  find("#problem").textContent = problem ? `The latest change is not in use. ${sentence(problem)}` : "";
  find("#problem").hidden = !problem;
  find("#typing").hidden = !can_type;
  showCommands(commands);
}

function showAwake() {
  clearTimeout(wakeTimer);
  wakeTimer = setTimeout(() => {
    wakeTimer = null;
    showStatus();
  }, 1000 * device.wake_seconds);
  showStatus();
}

function showFailures(failures) {
  const lines = failures.map(({ time, message }) => `${new Date(1000 * time).toLocaleTimeString()} · ${message}`);
  find("#failures").replaceChildren(...lines.map((line) => element("p", "notice", line)));
}

function connect() {
  const events = new EventSource("page/events");
  const on = (type, handle) => events.addEventListener(type, (event) => handle(JSON.parse(event.data)));
  on("vocabulary", showVocabulary);
  on("history", showHistory);
  on("heard", showHeard);
  on("detection", ({ command }) => command === state.wake_word && showAwake());
  on("recording", (command) => {
    recording = command;
    showStatus();
  });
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
find("#activate").onclick = () => {
  find("#mute").focus(); // as this button goes away
  return post("control", { active: null });
};
for (const button of document.querySelectorAll(".close")) button.onclick = () => button.closest("dialog").close();
connect();
