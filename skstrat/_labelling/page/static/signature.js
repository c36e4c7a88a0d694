// What is stored beside an answer: the labeller's name, and a note on the item.

import { askFor } from "./dialogs.js";
import { byId } from "./dom.js";

const STORED_AS = `labeller at ${location.pathname}`;

export const signature = { labeller: "", note: "" };

export function setNote(text) {
  signature.note = text;
  byId("noted").textContent = text && `Note: ${text}`;
}

function setLabeller(name) {
  signature.labeller = name;
  sessionStorage.setItem(STORED_AS, name);
  byId("labeller").textContent = name || "Add your name";
}

export function offerSignature(usualName) {
  setLabeller(sessionStorage.getItem(STORED_AS) ?? usualName ?? "");
  byId("labeller").addEventListener("click", () => {
    const advice = "It is stored with each answer that you give from now on.";
    const words = { title: "Your name", advice, button: "Keep", value: signature.labeller };
    askFor(words, (name) => setLabeller(name || (usualName ?? "")));
  });
  byId("note").addEventListener("click", () => {
    const advice = "It is stored once you answer or skip this item.";
    askFor({ title: "A note on this item", advice, button: "Keep", value: signature.note }, setNote);
  });
}
