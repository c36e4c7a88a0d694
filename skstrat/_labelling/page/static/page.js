// The loop: show an item, take one decision, have it stored, show the next.

import { allowForLook, guardClicks, hasBeenSeen, isPictureLoading } from "./attention.js";
import { itemCard, outcomeCard, preload, waitingCard } from "./cards.js";
import { controlsFor } from "./controls.js";
import { askFor, openDialog, showInstructions } from "./dialogs.js";
import { byId, element, focusAnswer } from "./dom.js";
import { formFor, isForm } from "./forms.js";
import { bindKeys, capOf } from "./keys.js";
import { RecentAnswers, saveDraft, showProgress } from "./progress.js";
import { call, freeItemOfLastLoad, Refusal, tab } from "./server.js";
import { offerSignature, setNote, signature } from "./signature.js";

const REFRESH_MS = 3000; // well within the time for which the server keeps a tab's item
const MOST_WORDS = 200; // characters of an answer or id that are repeated to the labeller
const NONE_OF_THESE = "none of these";
const HAS_READ = `instructions at ${location.pathname}`;

const recent = new RecentAnswers();
let about, controls;
let item = null;
let onStage = ""; // tells whether a view brings anything new
let isBusy = false;
let isCutOff = false;
let hasEnded = false;
let nChanges = 0;

const brief = (text) => (text.length > MOST_WORDS ? `${text.slice(0, MOST_WORDS)}…` : text);

function tell(words, answer = "") {
  byId("status").replaceChildren(words, element("bdi", {}, answer));
}

function complain(error, prefix = "") {
  isCutOff = !(error instanceof Refusal);
  const words = prefix + error.message;
  if (!byId("problem").textContent.endsWith(words)) byId("problem").textContent = words;
}

function ask(question) {
  about.question = question;
  controls = isForm(question) ? formFor(question, answer) : controlsFor(question, answer);
  const { form } = controls;
  byId("asked").replaceChildren(controls.node);
  byId("others").hidden = question.kind !== "class" && !form;
  if (form) {
    Object.assign(byId("none"), { textContent: form.empty, title: "Stores an empty answer" });
    Object.assign(byId("other"), { textContent: `New ${form.noun}…`, hidden: !form.add });
  }
  document.querySelector("main").classList.toggle("beside", Boolean(controls.isTall));
  bindKeys(controls);
}

// Somebody may have named a class. The controls change with the item, never under the hand.
async function withQuestion(view) {
  const isNewItem = view.item && view.item.position !== item?.position;
  if (!isNewItem || !["class", "tags", "fields"].includes(about.question.kind)) return view;
  if (view.item.n_classes === about.question.names.length) return view;
  const { question } = await call("start").catch(() => ({})); // The next item tries again.
  return { ...view, question };
}

function render(view) {
  if (view.failure) complain(new Error(view.failure));
  else showProgress(view.progress, about, Boolean(view.outcome));
  hasEnded = about.stops_at_end && Boolean(view.outcome);
  byId("undo").disabled = !(recent.last || controls.isHalfway?.()) || hasEnded;
  const key = JSON.stringify(view.item?.position ?? view.waiting ?? view.outcome);
  if (key === onStage) return;
  onStage = key;
  item = view.item ?? null;
  if (view.question) ask(view.question);
  // What was begun for the last item must not pass to this one.
  if (!openDialog()?.matches(".reading")) openDialog()?.close();
  setNote("");
  byId("shown").replaceChildren(cardOf(view));
  allowForLook();
  byId("stage").scrollTop = 0;
  for (const id of ["controls", "note", "skip"]) byId(id).hidden = !item;
  byId("store").hidden = !(item && controls.form);
  if (item) controls.reset(item);
  placeFocus();
  // A browser allows this only after the first key or click.
  document.querySelector("audio")?.play().catch(() => {});
}

function cardOf(view) {
  if (view.item) return itemCard(view.item, capOf);
  if (view.outcome) return outcomeCard(view.outcome, about.stops_at_end);
  if (view.failure) return "";
  const details = { from_batches: view.waiting.n_in_tabs === 0 };
  return waitingCard(view.waiting, () => change("take-over", details, () => tell("")));
}

// Someone who moves by Tab keeps their place among the buttons, unless they fill in a form.
function placeFocus() {
  const isOnChoice = item && byId("controls").contains(document.activeElement);
  if (item && (controls.input || controls.form)) focusAnswer();
  else if (!isOnChoice) byId("stage").focus();
}

// One change at a time. A key that comes meanwhile is dropped, not kept for an unseen item.
async function change(action, details, onDone) {
  if (isBusy) return;
  isBusy = true;
  nChanges += 1;
  document.body.classList.add("busy");
  try {
    const view = await withQuestion(await call(action, details));
    byId("problem").textContent = "";
    onDone(view);
    render(view);
    return view;
  } catch (error) {
    tell("");
    complain(error, action === "answer" ? "Not stored. " : "");
  } finally {
    isBusy = false;
    document.body.classList.remove("busy");
  }
}

function answer(reply, words) {
  if (!item || !hasBeenSeen()) return;
  // A picture may never come, so a skip need not wait for it.
  if (isPictureLoading() && !reply.skip) return tell("Not stored: the picture is still loading.");
  const { position } = item;
  const given = { position, tab, note: signature.note, id: brief(item.id), words: brief(words) };
  change("answer", { position, reply, ...signature }, (view) => {
    if (view.is_stored) {
      if (!reply.skip) saveDraft(position, undefined);
      recent.add(given);
      tell("Stored: ", given.words);
    } else {
      byId("problem").textContent = `Item ${given.id} had another answer already, which stands.`;
      tell("");
    }
    if (view.item) prepare();
  });
}

function nameClass() {
  if (controls.form) {
    const advice = "Once this answer is stored, every labeller is offered it.";
    const words = { title: `Name a new ${controls.form.noun}`, advice, button: "Add" };
    return askFor(words, (name) => name && controls.form.add(name));
  }
  const advice = "It becomes this item's answer, and a choice for every labeller from now on.";
  const words = { title: "Name a new class", advice, button: "Store" };
  askFor(words, (name) => name && answer({ new_class: name }, name));
}

async function undo() {
  if (item && controls.isHalfway?.()) return controls.reset(item);
  const last = recent.last;
  if (!last) return;
  const details = { position: last.position, given_in: last.tab, labeller: signature.labeller };
  const view = await change("undo", details, ({ is_withdrawn, withdrawn }) => {
    recent.dropLast();
    if (withdrawn !== undefined) saveDraft(last.position, withdrawn);
    if (is_withdrawn) return tell("Withdrawn: ", last.words);
    byId("problem").textContent = `Item ${last.id} was changed elsewhere since, which stands.`;
    tell("");
  });
  if (view?.is_withdrawn) setNote(last.note);
}

async function prepare() {
  const ahead = await call("prepare").catch(() => ({})); // The next refresh reports a failure.
  preload(ahead.media ?? []);
  if (ahead.is_decided) refresh();
}

// Keeps this tab's item, and brings news from other tabs and commands.
async function refresh() {
  if (isBusy || hasEnded) return;
  const before = nChanges;
  try {
    const view = await withQuestion(await call("show"));
    if (before !== nChanges) return;
    if (isCutOff) byId("problem").textContent = "";
    isCutOff = false;
    if (item && view.item && view.item.position !== item.position) {
      allowForLook({ isSurprise: true });
      tell("That item was taken up elsewhere. Here is the next.");
    }
    render(view);
  } catch (error) {
    complain(error);
  }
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
  ask(about.question);
  offerSignature(about.labeller);
  guardClicks();
  const actions = {
    undo,
    skip: () => answer({ skip: true }, "skipped"),
    none: () =>
      controls.form ? controls.form.storeEmpty() : answer({ label: NONE_OF_THESE }, NONE_OF_THESE),
    store: () => controls.form.store(),
    other: nameClass,
    instructions: () => showInstructions(about.instructions),
  };
  for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
  byId("instructions").hidden = !about.instructions;
  if (about.instructions && !sessionStorage.getItem(HAS_READ)) actions.instructions();
  sessionStorage.setItem(HAS_READ, "yes");
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  await keepRefreshing();
  if (item) prepare();
}

start().catch(complain);
