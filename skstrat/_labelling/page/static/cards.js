// What the stage shows: an item, the wait for other labellers, or the result.

import { zoom } from "./dialogs.js";
import { counted, element, keyCap } from "./dom.js";

const SMALL_PICTURE = 288; // pixels; one below this is enlarged
const TINY_PICTURE = 48; // and one below this keeps its squares, which smoothing would only blur
const SHORT_CELL = 24; // characters; such cells stand in one line below the text

export function itemCard(item, capOf) {
  const filled = item.fields.filter(([, text]) => text.trim());
  const isShort = ([, text]) => text.length <= SHORT_CELL && !text.includes("\n");
  const hasBody = item.media.length > 0 || !filled.every(isShort);
  const details = hasBody ? filled.filter(isShort) : [];
  const texts = filled.filter((field) => !details.includes(field));
  const isEmpty = !item.media.length && !texts.length;
  const advice = item.fields.length ? "" : " To show more, give fit further columns, in Python as items.";
  return element(
    "article",
    { class: "card", "data-position": item.position, "aria-label": `Item ${item.id}` },
    element("div", { class: "media" }, ...item.media.map((one) => figure(one, capOf))),
    fields("texts", texts),
    isEmpty ? element("p", { class: "empty" }, `Only the id is known of this item.${advice}`) : "",
    fields("details", [...details, ["id", item.id]]),
  );
}

export function preload(media) {
  for (const { kind, address } of media) {
    if (kind === "image" && address) new Image().src = address;
  }
}

export function waitingCard({ n_in_tabs, n_in_batches }, takeOver) {
  const [where, advice] = n_in_tabs
    ? [`${counted(n_in_tabs, "item")} still open in another tab`, "Answer there, or go on here."]
    : [
        `${counted(n_in_batches, "item")} still out in batches`,
        "Store their labels with skstrat update, or go on here if nobody is working on them.",
      ];
  const button = element("button", { type: "button", class: "primary" }, "Label the rest here");
  button.addEventListener("click", takeOver);
  const words = element("p", {}, `The estimate shows once every item has an answer. ${advice}`);
  return element("article", { class: "card ending" }, element("h2", {}, where), words, button);
}

export function outcomeCard({ title, facts, note }, serverStops) {
  const stop = serverStops ? "" : ", and stop the server with Ctrl+C";
  const next = `Every answer is stored. You can close this tab${stop}.`;
  return element(
    "article",
    { class: "card ending", id: "outcome" },
    element("h2", {}, title),
    fields("estimate", facts.slice(0, 2)),
    fields("facts", facts.slice(2)),
    element("p", {}, note || next),
  );
}

function fields(kind, pairs) {
  const row = ([name, text]) =>
    element("div", {}, element("dt", { dir: "auto" }, name), element("dd", { dir: "auto" }, text));
  return pairs.length ? element("dl", { class: kind }, ...pairs.map(row)) : "";
}

function figure({ kind, name, address, problem }, capOf) {
  const failure = (why) => element("p", { class: "failure" }, `Cannot show ${name}. ${why}`);
  if (problem) return failure(problem);
  const shown = kind === "image" ? picture(name, capOf("z")) : sound(name);
  const whole = element("figure", { class: kind }, shown);
  const hint = (key, what) => element("div", {}, keyCap(capOf(key)), what);
  if (kind === "audio") {
    whole.append(element("figcaption", {}, hint("p", " plays or pauses"), hint("r", " replays")));
  }
  const source = address.startsWith("http") ? address : "its file";
  shown.addEventListener("error", () =>
    whole.replaceWith(failure(`The browser could not load or read ${source}.`)),
  );
  shown.src = address;
  return whole;
}

function picture(name, zoomKey) {
  const image = element("img", { alt: `The item's ${name}`, title: `Zoom: click, or ${zoomKey}` });
  image.addEventListener("click", () => zoom(image));
  image.addEventListener("load", () => {
    const longest = Math.max(image.naturalWidth, image.naturalHeight);
    image.classList.toggle("small", longest < SMALL_PICTURE);
    image.classList.toggle("tiny", longest < TINY_PICTURE);
  });
  return image;
}

const sound = (name) => element("audio", { controls: "", "aria-label": `The item's ${name}` });
