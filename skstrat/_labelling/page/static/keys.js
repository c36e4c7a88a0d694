// From a key to the button that it stands for.

import { openDialog } from "./dialogs.js";
import { byId, keyCap } from "./dom.js";

// A command has its letter, or Alt and that letter where the answers need it.
const BUTTONS = { s: "skip", u: "undo", x: "none", o: "other", n: "note", i: "instructions" };

const IS_APPLE = /^(Mac|iP)/.test(navigator.platform);

let controls;

// In a form, Ctrl Z belongs to the text. So does Alt on a Mac, where it types letters such as ß.
const isTyped = () => Boolean(controls.form?.isTyped);
const needsControl = () => IS_APPLE && isTyped();
const isFree = (key) => !controls.input && !isTyped() && !controls.keys.has(key);
const chordOf = (key) =>
  key === "u" && !isTyped() ? "Ctrl Z" : `${needsControl() ? "Ctrl " : ""}Alt ${key.toUpperCase()}`;

export const capOf = (key) => (isFree(key) ? key.toUpperCase() : chordOf(key));

export function bindKeys(newControls) {
  controls = newControls;
  for (const [key, id] of Object.entries(BUTTONS)) {
    const spoken = capOf(key).replace("Ctrl", "Control").replaceAll(" ", "+");
    byId(id).querySelector("kbd")?.remove();
    byId(id).append(keyCap(capOf(key)));
    byId(id).setAttribute("aria-keyshortcuts", spoken);
  }
  addEventListener("keydown", onKey);
}

function togglePlay() {
  const sound = document.querySelector("audio");
  if (sound?.paused) sound.play().catch(() => {});
  else sound?.pause();
}

function replay() {
  const sound = document.querySelector("audio");
  if (sound) sound.currentTime = 0;
  sound?.play().catch(() => {});
}

function command(key) {
  if (key === "p") return togglePlay;
  if (key === "r") return replay;
  if (key === "z") return () => document.querySelector(".card img")?.click();
  return Object.hasOwn(BUTTONS, key) ? () => press(byId(BUTTONS[key])) : null;
}

function actionOf(event) {
  const key = event.key.toLowerCase();
  const dialog = openDialog();
  if (dialog) return key === "z" && dialog.matches(".zoom") ? () => dialog.close() : null;
  const chord = () => command(event.code.match(/^Key(.)/)?.[1].toLowerCase());
  if (key === "enter" && controls.form && event.target === byId("stage")) {
    return () => press(byId("store"));
  }
  if (isTyped()) return event.altKey && event.ctrlKey === needsControl() ? chord() : null;
  if (event.ctrlKey || event.metaKey) {
    const isUndo = key === "z" && !event.shiftKey && !event.altKey;
    const isTyping = controls.input?.value && !byId("controls").hidden;
    return isUndo && !isTyping ? command("u") : null;
  }
  if (event.altKey) return chord();
  if (controls.input) return null;
  // Some layouts give digits only with Shift, so a digit's place counts too.
  const button = controls.keys.get(key) ?? controls.keys.get(event.code.match(/^Digit(.)/)?.[1]);
  return button ? () => press(button) : command(key === "backspace" ? "u" : key);
}

function press(button) {
  if (button.closest("[hidden]")) return;
  button.animate({ filter: ["brightness(0.82)", "none"] }, 220);
  button.click();
}

function onKey(event) {
  if (event.isComposing || !event.key) return;
  const action = actionOf(event);
  // A key that is held down must not label one item after another.
  const pressesButton = event.key === "Enter" && event.target.matches("button");
  if (action || (event.repeat && pressesButton)) event.preventDefault();
  if (action && !event.repeat) action();
}
