// Names are the user's text: they reach the document through textContent and attributes only.

const TOAST_MS = 8000;
let toastTimer;

/** The latest overview of the vocabulary, with the device's limits. */
export const device = {};

export const find = (selector, within = document) => within.querySelector(selector);

export const fromTemplate = (id) => find(`#${id}`).content.firstElementChild.cloneNode(true);

export function element(tag, className, textContent = "") {
  return Object.assign(document.createElement(tag), { className, textContent });
}

/** POST JSON. A refusal throws an Error with the server's reason. */
export async function post(path, body, signal) {
  const headers = { "Content-Type": "application/json" };
  const response = await fetch(path, { method: "POST", headers, body: JSON.stringify(body), signal }).catch(() => {
    throw new Error("The device does not answer.");
  });
  if (!response.ok) {
    const { error = response.statusText } = await response.json().catch(() => ({}));
    throw new Error(sentence(error));
  }
  return response;
}

export const sentence = (text) => `${text.charAt(0).toUpperCase()}${text.slice(1)}${/[.?]$/.test(text) ? "" : "."}`;

export function toast(text) {
  find("#toast").textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => find("#toast").replaceChildren(), TOAST_MS);
}

/** Show a dialog, and give the value of the button that closed it. */
export function ask(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue), { once: true }));
}

export async function confirmed(question, { hint = "This cannot be undone.", yes = "Delete", no = "Keep" } = {}) {
  const dialog = find("#confirming");
  const [agree, decline] = dialog.querySelectorAll("button");
  [find("#question").textContent, find(".hint", dialog).textContent] = [question, hint];
  [agree.textContent, decline.textContent] = [yes, no];
  agree.classList.toggle("danger", yes === "Delete");
  return (await ask(dialog)) === "yes";
}

/** Do one thing at a time. The buttons are not disabled, as the keyboard's focus would be lost with them. */
export async function whileBusy(place, work) {
  if (place.ariaBusy === "true") return;
  const mark = (isBusy) => {
    place.ariaBusy = isBusy;
    for (const button of place.querySelectorAll("button:not(.close)")) button.ariaDisabled = isBusy;
  };
  mark(true);
  try {
    await work();
  } finally {
    mark(false);
  }
}

/** Show a dialog's form. `submit` is given the pressed button's value, and closes the dialog; its error is shown in the form. */
export function showForm(dialog, submit) {
  const notice = find(".notice", dialog);
  notice.hidden = true;
  find("form", dialog).onsubmit = (event) => {
    event.preventDefault();
    notice.hidden = true;
    const showError = ({ message }) => (dialog.open ? Object.assign(notice, { textContent: message, hidden: false }) : toast(message));
    whileBusy(dialog, () => submit(event.submitter.value).catch(showError));
  };
  dialog.showModal();
}
