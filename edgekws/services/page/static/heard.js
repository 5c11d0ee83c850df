// What was heard or nearly heard, why it was turned down, and the visitor's corrections.

import { thresholdOf } from "./commands.js";
import { device, element, find, fromTemplate, post, sentence, whileBusy } from "./common.js";

const list = find("#heard");
const items = new Map();

const filledSlots = (slots) => Object.entries(slots).map(([slot, value]) => `${slot}: ${value || "?"}`);
const wording = ({ words, command }) => (words.join(" ") === command ? "" : `“${words.join(" ")}”`);

function doubtAbout({ doubtful_slot: slot, slots, runners_up: others = [] }) {
  const values = [slots[slot], ...others].filter(Boolean).map((value) => `“${value}”`);
  if (!slots[slot]) return `What was said for the ${slot ?? "slot"} is not on its list.${values.length ? ` Nearest: ${values.join(", ")}.` : ""}`;
  return `The ${slot} was not clear: perhaps ${values.join(" or ")}.`;
}

function whyTurnedDown(heard, threshold) {
  const reasons = {
    unsure: "It did not sound close enough.",
    slot: doubtAbout(heard),
    extra_words: "It was said with other words, which the grammar lacks.",
    negated: "It sounded like the opposite, or came with a word such as “not”.",
    inactive: threshold === 1 ? "This command is switched off." : "A kiosk or a program has turned this command off for now.",
    asleep: "The wake word was not said before it.",
    speaker: "This voice may not give this command.",
    own_voice: "It came from the device's own loudspeaker.",
  };
  return reasons[heard.reason] ?? "";
}

function newItem(id) {
  const item = fromTemplate("heard-template");
  const outcome = find(".outcome", item);
  const act = (path, body, waiting) => (event) => {
    if (event.detail > 1) return; // the second click of a double click would hit the button that has just appeared
    whileBusy(item, async () => {
      outcome.textContent = waiting;
      try {
        const { name, warnings = [] } = await (await post(path, body)).json();
        const done = name ? [body.right ? `Learned “${name}”.` : `Saved as the counter-example ${name}.`] : [];
        outcome.textContent = [...done, ...warnings.map(sentence)].join(" ");
      } catch (error) {
        outcome.textContent = error.message;
      }
      if (item.contains(document.activeElement)) outcome.scrollIntoView({ block: "nearest" });
    });
  };
  find(".right", item).onclick = act("page/judge", { id, right: true }, "Trying it out…");
  find(".wrong", item).onclick = act("page/judge", { id, right: false }, "Trying it out…");
  find(".undo", item).onclick = act("page/undo", { id }, "");
  list.prepend(item);
  items.set(id, item);
  return item;
}

function showVerdict(item, verdict) {
  const [right, wrong, undo] = item.querySelectorAll("button");
  if (undo.hidden === !verdict && right.hidden === Boolean(verdict)) return;
  const hadFocus = item.contains(document.activeElement);
  right.hidden = wrong.hidden = Boolean(verdict);
  undo.hidden = !verdict;
  if (hadFocus) (verdict ? undo : right).focus();
}

function showItem(heard) {
  const { id, command, score, slots, speaker, time, verdict, is_miss: isMiss } = heard;
  const item = items.get(id) ?? newItem(id);
  const threshold = thresholdOf(command);
  const facts = [new Date(1000 * time).toLocaleTimeString(), isMiss && "near miss", wording(heard), ...filledSlots(slots), speaker];
  item.classList.toggle("miss", isMiss);
  item.style.setProperty("--score", `${100 * score}%`);
  item.style.setProperty("--threshold", `${100 * (threshold ?? 1)}%`);
  find(".name", item).textContent = command;
  find(".score", item).textContent = score.toFixed(2);
  find(".about", item).textContent = [...facts, verdict && (verdict.right ? "confirmed" : "rejected")].filter(Boolean).join(" · ");
  find(".why", item).textContent ||= isMiss ? whyTurnedDown(heard, threshold) : "";
  showVerdict(item, verdict);
}

function keepOnly(ids) {
  for (const [id, item] of items) {
    if (ids.includes(id)) continue;
    if (item.contains(document.activeElement)) list.focus();
    item.remove();
    items.delete(id);
  }
}

function showLatest(heard) {
  find("#latest-miss").textContent = heard.is_miss ? `Nearly: ${heard.command}. ${find(".why", items.get(heard.id)).textContent}` : "";
  if (heard.is_miss) return;
  find("#latest").textContent = heard.command;
  find("#latest-slots").replaceChildren(...filledSlots(heard.slots).map((text) => element("span", "", text)));
  find("#latest-detail").textContent = [wording(heard), heard.speaker, `score ${heard.score.toFixed(2)}`].filter(Boolean).join(" · ");
}

/** A new entry, or a change to one. */
export function showHeard(heard) {
  const isNew = !items.has(heard.id);
  showItem(heard);
  keepOnly([...items.keys()].slice(-device.max_heard));
  if (isNew) showLatest(heard);
}

/** All that the device still holds, the oldest first. */
export function showHistory(history) {
  keepOnly(history.map(({ id }) => id));
  history.forEach(showItem);
}

find("#show-misses").onchange = (event) => list.classList.toggle("without-misses", !event.target.checked);
