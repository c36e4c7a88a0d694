// No answer counts for something that the labeller cannot have seen.

import { byId, focusAnswer } from "./dom.js";

const GLANCE_MS = 200; // nobody reacts sooner
const SURPRISE_MS = 1000; // a key so soon after an unasked change was meant for what was there

let seenAt = 0;

export const hasBeenSeen = () => performance.now() >= seenAt;

export const isPictureLoading = () =>
  [...document.querySelectorAll(".card img")].some((image) => !image.complete);

export function allowForLook({ isSurprise = false } = {}) {
  const wait = isSurprise ? SURPRISE_MS : GLANCE_MS;
  const mine = (seenAt = Math.max(seenAt, performance.now() + wait));
  byId("dock").dataset.ready = false;
  const show = () => mine === seenAt && (byId("dock").dataset.ready = !isPictureLoading());
  setTimeout(show, seenAt - performance.now() + 1);
}

export function guardClicks() {
  // A picture's time on the screen starts when it arrives.
  for (const type of ["load", "error"]) {
    byId("shown").addEventListener(type, () => allowForLook(), true);
  }
  byId("dock").addEventListener("click", onClick, true);
}

// The detail counts the clicks in a row, and is 0 for a key.
function onClick(event) {
  if (!event.detail || !event.target.closest("button, li")) return;
  // With the focus left on the button, Space would press it for the next item.
  focusAnswer();
  if (event.detail > 1) {
    event.preventDefault();
    event.stopPropagation();
  }
}
