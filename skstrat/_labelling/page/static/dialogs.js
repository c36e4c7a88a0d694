// What opens over the page: a question for one line of text, the instructions, a large picture.

import { allowForLook } from "./attention.js";
import { byId, element, focusAnswer } from "./dom.js";

const LONGEST_LINE = 2000;

export const openDialog = () => document.querySelector("dialog[open]");

function show(kind, title, ...children) {
  const close = element("button", { type: "button" }, "Close");
  const top = element("div", { class: "top" }, element("h2", {}, title), close);
  const dialog = element("dialog", { class: kind, "aria-label": title }, top, ...children);
  close.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => {
    dialog.remove();
    if (kind === "reading") allowForLook(); // The item may have come while it was covered.
    // The browser goes back to the box in which somebody was typing.
    if (!openDialog() && !document.activeElement.matches("textarea")) focusAnswer();
  });
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

export function askFor({ title, advice, button, value = "" }, onText) {
  const attributes = { type: "text", dir: "auto", maxlength: LONGEST_LINE, "aria-label": title };
  const input = element("input", { ...attributes, value, autocomplete: "off", autofocus: "" });
  const form = element("form", {}, input, element("button", { class: "primary" }, button));
  const dialog = show("asking", title, element("p", {}, advice), form);
  input.select();
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    dialog.close();
    onText(input.value.trim());
    if (!byId("store").hidden) allowForLook(); // A doubled Enter would store the answer so far.
  });
}

export function showInstructions(text) {
  show("reading", "Instructions", element("p", { dir: "auto", tabindex: 0 }, text));
}

// It fills the window. A click enlarges it further, around that point.
export function zoom(picture) {
  const image = picture.cloneNode();
  const frame = element("div", { class: "frame", tabindex: 0, autofocus: "" }, image);
  image.addEventListener("click", ({ offsetX, offsetY }) => {
    const [across, down] = [offsetX / image.width, offsetY / image.height];
    frame.classList.toggle("enlarged");
    frame.scrollTo(
      across * frame.scrollWidth - frame.clientWidth / 2,
      down * frame.scrollHeight - frame.clientHeight / 2,
    );
  });
  show("zoom", picture.alt, frame);
}
