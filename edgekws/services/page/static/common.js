// Names are the user's text: they reach the document through textContent and attributes only.

const TOAST_MS = 8000;
let toastTimer;

export const find = (selector, within = document) => within.querySelector(selector);

export const fromTemplate = (id) => find(`#${id}`).content.firstElementChild.cloneNode(true);

export function element(tag, className, textContent = "") {
  return Object.assign(document.createElement(tag), { className, textContent });
}

/** POST a file as it is, or else JSON. A refusal throws an Error with the server's reason. */
export async function post(path, body, signal) {
  const isFile = body instanceof Blob;
  const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json" };
  const response = await fetch(path, { method: "POST", headers, body: isFile ? body : JSON.stringify(body), signal }).catch(() => {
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
