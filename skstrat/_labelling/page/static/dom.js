// Elements are built from text nodes alone, so a user's text is never read as HTML.

export const byId = (id) => document.getElementById(id);

export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// Screen readers get the key from aria-keyshortcuts instead.
export const keyCap = (key) => element("kbd", { "aria-hidden": "true" }, key);

export const focusAnswer = () =>
  (document.querySelector("#controls :is(input, textarea)") ?? byId("stage")).focus();

export const number = (n) => n.toLocaleString("en");

export const counted = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;

export const named = (name) => (name.trim() ? name : "(blank)");
