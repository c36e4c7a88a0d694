// The loop: show an item, take one decision, have it stored, show the next.

import { itemCard, outcomeCard, preload, waitingCard } from "./cards.js";
import { controlsFor } from "./controls.js";
import { byId, element, keyCap } from "./dom.js";
import { RecentAnswers, showProgress } from "./progress.js";
import { call, freeItemOfLastLoad, Refusal } from "./server.js";

const REFRESH_MS = 3000; // well within the time for which the server keeps a tab's item
const SURPRISE_MS = 1000; // a key so soon after an unasked change was meant for the old item
const MOST_WORDS = 200; // characters of an answer or id that are repeated to the labeller

const recent = new RecentAnswers();
let about, controls;
let item = null;
let onStage = ""; // tells whether a view brings anything new
let isBusy = false;
let isCutOff = false;
let nChanges = 0;
let deafUntil = 0;

const isFree = (key) => !controls.input && !controls.keys.has(key);
const brief = (text) => (text.length > MOST_WORDS ? `${text.slice(0, MOST_WORDS)}…` : text);

function tell(words, answer = "") {
  byId("status").replaceChildren(words, element("bdi", {}, answer));
}

function complain(error, prefix = "") {
  isCutOff = !(error instanceof Refusal);
  const words = prefix + error.message;
  if (!byId("problem").textContent.endsWith(words)) byId("problem").textContent = words;
}

function render(view) {
  if (view.failure) complain(new Error(view.failure));
  else showProgress(view.progress, about, Boolean(view.outcome));
  byId("undo").disabled = !recent.last;
  const key = JSON.stringify(view.item?.position ?? view.waiting ?? view.outcome);
  if (key === onStage) return;
  onStage = key;
  item = view.item ?? null;
  byId("shown").replaceChildren(cardOf(view));
  byId("stage").scrollTop = 0;
  byId("controls").hidden = byId("skip").hidden = !item;
  if (item) controls.reset(item);
  placeFocus();
  // A browser allows this only after the first key or click.
  document.querySelector("audio")?.play().catch(() => {});
}

function cardOf(view) {
  if (view.item) return itemCard(view.item, isFree("p") ? "P" : "Alt P");
  if (view.outcome) return outcomeCard(view.outcome);
  if (view.failure) return "";
  const details = { from_batches: view.waiting.n_in_tabs === 0 };
  return waitingCard(view.waiting, () => change("take-over", details, () => tell("")));
}

// Someone who moves by Tab keeps their place among the buttons.
function placeFocus() {
  const isOnChoice = item && byId("controls").contains(document.activeElement);
  if (item && controls.input) controls.input.focus();
  else if (!isOnChoice) byId("stage").focus();
}

// One change at a time. A key that comes meanwhile is dropped, not kept for an unseen item.
async function change(action, details, onDone) {
  if (isBusy || performance.now() < deafUntil) return;
  isBusy = true;
  nChanges += 1;
  document.body.classList.add("busy");
  try {
    const view = await call(action, details);
    byId("problem").textContent = "";
    onDone(view);
    render(view);
  } catch (error) {
    tell("");
    complain(error, action === "answer" ? "Not stored. " : "");
  } finally {
    isBusy = false;
    document.body.classList.remove("busy");
  }
}

function answer(reply, words) {
  if (!item) return;
  const given = { position: item.position, id: brief(item.id), words: brief(words) };
  change("answer", { position: item.position, reply }, (view) => {
    if (view.is_stored) {
      recent.add(given);
      tell("Stored: ", given.words);
    } else {
      byId("problem").textContent = `Item ${given.id} had another answer already, which stands.`;
      tell("");
    }
    if (view.item) prepare();
  });
}

function undo() {
  if (item && controls.isHalfway?.()) return controls.reset(item);
  const last = recent.last;
  if (!last) return;
  change("undo", { position: last.position }, () => {
    recent.dropLast();
    tell("Withdrawn: ", last.words);
  });
}

async function prepare() {
  const ahead = await call("prepare").catch(() => ({})); // The next refresh reports a failure.
  preload(ahead.media ?? []);
  if (ahead.is_decided) refresh();
}

// Keeps this tab's item, and brings news from other tabs and commands.
async function refresh() {
  if (isBusy) return;
  const before = nChanges;
  try {
    const view = await call("show");
    if (before !== nChanges) return;
    if (isCutOff) byId("problem").textContent = "";
    isCutOff = false;
    if (item && view.item && view.item.position !== item.position) {
      deafUntil = performance.now() + SURPRISE_MS;
      tell("That item was taken up elsewhere. Here is the next.");
    }
    render(view);
  } catch (error) {
    complain(error);
  }
}

function togglePlay() {
  const sound = document.querySelector("audio");
  if (sound?.paused) sound.play().catch(() => {});
  else sound?.pause();
}

function actionOf(event) {
  const key = event.key.toLowerCase();
  const skip = () => byId("skip").click();
  if (event.ctrlKey || event.metaKey) {
    const isUndo = key === "z" && !event.shiftKey && !event.altKey;
    return isUndo && !(item && controls.input?.value) ? undo : null;
  }
  if (event.altKey) return { KeyS: skip, KeyP: togglePlay }[event.code];
  if (controls.input) return null;
  // Some layouts give digits only with Shift, so a digit's place counts too.
  const button = controls.keys.get(key) ?? controls.keys.get(event.code.match(/^Digit(.)/)?.[1]);
  if (button) return () => item && press(button);
  return { s: skip, u: undo, backspace: undo, p: togglePlay }[key];
}

function press(button) {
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

function wire(id, plainKey, chord, spokenChord, action) {
  const key = plainKey.toUpperCase();
  byId(id).append(keyCap(isFree(plainKey) ? key : chord));
  byId(id).setAttribute("aria-keyshortcuts", isFree(plainKey) ? key : spokenChord);
  byId(id).addEventListener("click", action);
}

async function keepRefreshing() {
  await refresh();
  setTimeout(keepRefreshing, REFRESH_MS);
}

async function start() {
  await freeItemOfLastLoad();
  about = await call("start");
  byId("name").textContent = about.name;
  document.title = `${about.name} · skstrat`;
  controls = controlsFor(about.question, answer);
  byId("controls").hidden = true;
  byId("controls").append(controls.node);
  wire("undo", "u", "Ctrl Z", "Control+Z", undo);
  wire("skip", "s", "Alt S", "Alt+S", () => answer({ skip: true }, "skipped"));
  addEventListener("keydown", onKey);
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  await keepRefreshing();
  if (item) prepare();
}

start().catch(complain);
