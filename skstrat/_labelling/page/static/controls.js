// One kind of control for each kind of question. Each has:
//   node: its element; keys: a Map from a key to its button; input: its text box, if any;
//   isTall: whether it belongs beside the item; reset(item): get ready for a new item;
//   form: only of those in forms.js.
// It calls answer(reply, words) with what the server stores, and what the labeller is told.

import { allowForLook, hasBeenSeen } from "./attention.js";
import { byId, element, keyCap, named, number } from "./dom.js";

const MOST_MATCHES = 50;
export const MOST_BELOW = 6; // named buttons; more would crowd the item out
const PROMPTS = {
  class: "Which class is this?",
  rating: "How do you rate this?",
  number: "What is the true value?",
  text: "What is the right answer?",
};

export function controlsFor(question, answer) {
  if (question.kind === "verdict") return verdicts(answer);
  const prompt = element("h2", { id: "prompt" }, PROMPTS[question.kind]);
  const give = (text) => answer({ label: text }, named(text));
  if (question.keys) return choices(prompt, question, give);
  return question.names ? finder(prompt, question.names, give) : typed(prompt, question.kind, give);
}

export function keyedButton(key, name, onPress) {
  const cap = key.toUpperCase();
  const attributes = { type: "button", ...(cap && { "aria-keyshortcuts": cap }) };
  const button = element("button", attributes, element("bdi", {}, name));
  if (cap && cap !== name.toUpperCase()) button.prepend(keyCap(cap));
  button.addEventListener("click", onPress);
  return button;
}

export const group = (kind, buttons) =>
  element("div", { class: kind, role: "group", "aria-labelledby": "prompt" }, ...buttons);

function choices(prompt, { names, keys }, give) {
  const buttons = names.map((name, i) => keyedButton(keys[i], named(name), () => give(name)));
  const areKeys = names.every((name) => name.length === 1);
  return {
    node: element("div", {}, prompt, group(areKeys ? "choices keypad" : "choices", buttons)),
    keys: new Map(keys.map((key, i) => [key, buttons[i]])),
    isTall: !areKeys && names.length > MOST_BELOW,
    reset() {},
  };
}

// Where two models differ, their predictions are judged in turn and stored together.
function verdicts(answer) {
  const prompt = element("h2", { id: "prompt" });
  const claim = element("p", { class: "claim", dir: "auto" });
  let claims = [];
  let given = [];

  function ask() {
    const turn = claims.length > 1 ? ` (${given.length + 1} of ${claims.length})` : "";
    prompt.textContent = claims.length ? `Is this prediction right?${turn}` : "Is the model right?";
    claim.textContent = claims.length ? named(claims[given.length]) : "";
  }

  function judge(isRight) {
    if (!hasBeenSeen()) return;
    const all = [...given, isRight];
    if (all.length >= claims.length) {
      answer({ verdicts: all }, all.map((right) => (right ? "yes" : "no")).join(", "));
    } else {
      given = all;
      ask();
      allowForLook();
      byId("undo").disabled = false;
    }
  }

  const yes = keyedButton("y", "Yes", () => judge(true));
  const no = keyedButton("n", "No", () => judge(false));
  yes.className = "yes";
  no.className = "no";
  const asked = element("div", { "aria-live": "polite", "aria-atomic": "true" }, prompt, claim);
  return {
    node: element("div", {}, asked, group("choices verdicts", [yes, no])),
    keys: new Map([["y", yes], ["n", no]]),
    isHalfway: () => given.length > 0,
    reset(item) {
      [claims, given] = [item.claims, []];
      ask();
    },
  };
}

export const textBox = (attributes, tag = "input") =>
  element(tag, {
    type: "text",
    dir: "auto",
    autocomplete: "off",
    autocapitalize: "off",
    autocorrect: "off",
    spellcheck: "false",
    "aria-labelledby": "prompt",
    ...attributes,
  });

function form(onSubmit, ...children) {
  const made = element("form", {}, ...children);
  made.addEventListener("submit", (event) => {
    event.preventDefault();
    onSubmit();
  });
  return made;
}

function typed(prompt, kind, give) {
  const input = textBox({ placeholder: kind === "number" ? "Type a number" : "Type the answer" });
  const store = element("button", { class: "primary" }, "Store", keyCap("Enter"));
  const submit = () => input.value.trim() && give(input.value);
  return {
    node: element("div", {}, prompt, form(submit, input, store)),
    keys: new Map(),
    input,
    reset() {
      input.value = "";
    },
  };
}

const fold = (text) =>
  text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase().replace(/[\s_]+/g, " ").trim();

// The names that hold every typed word: the very name first, then by where the match begins.
function matches(entries, text) {
  const wanted = fold(text);
  if (!wanted) return entries.map(({ name }) => name);
  const words = wanted.split(" ");
  const rank = ({ name, folded }) =>
    [
      name === text.trim(),
      folded === wanted,
      ` ${folded} `.includes(` ${wanted} `),
      folded.startsWith(wanted),
      folded.includes(` ${wanted}`),
      true,
    ].indexOf(true);
  return entries
    .filter(({ folded }) => words.every((word) => folded.includes(word)))
    .map((entry) => ({ name: entry.name, rank: rank(entry) }))
    .sort((a, b) => a.rank - b.rank || a.name.length - b.name.length)
    .map(({ name }) => name);
}

export function finder(prompt, names, give, most = MOST_MATCHES) {
  const entries = names.map((name) => ({ name, folded: fold(name) }));
  const list = element("ul", { id: "matches", role: "listbox", "aria-label": "Matches" });
  const tally = element("span", { class: "tally", role: "status" });
  const input = textBox({
    role: "combobox",
    placeholder: "Type to find, then Enter",
    "aria-controls": "matches",
    "aria-expanded": "true",
    "aria-autocomplete": "list",
  });
  let listed = [];
  let active = -1;

  function activate(index) {
    list.children[active]?.setAttribute("aria-selected", "false");
    active = index;
    const option = list.children[active];
    option?.setAttribute("aria-selected", "true");
    option?.scrollIntoView({ block: "nearest" });
    input.setAttribute("aria-activedescendant", option?.id ?? "");
  }

  function search() {
    const found = matches(entries, input.value);
    listed = found.slice(0, most);
    const options = listed.map((name, i) => {
      const option = element("li", { id: `match-${i}`, role: "option", dir: "auto" }, named(name));
      option.addEventListener("click", () => give(name));
      return option;
    });
    list.replaceChildren(...options);
    list.scrollTop = 0;
    const isTyped = input.value.trim() !== "";
    tally.textContent = `${isTyped ? `${number(found.length)} of ` : ""}${number(names.length)}`;
    // With nothing typed nothing is chosen, so a second Enter labels no item unseen.
    activate(isTyped && listed.length ? 0 : -1);
  }

  input.addEventListener("input", search);
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step || !listed.length) return;
    event.preventDefault();
    activate(Math.min(Math.max(active + step, 0), listed.length - 1));
  });
  const submit = () => active >= 0 && give(listed[active]);
  return {
    node: element("div", {}, prompt, form(submit, input, tally), list),
    keys: new Map(),
    isTall: true,
    input,
    reset() {
      input.value = "";
      search();
    },
  };
}
