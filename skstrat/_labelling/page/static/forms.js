// Controls for an answer that is put together before it is stored: tags, fields or a text.
// An editor has: node; read(): its draft, a list or a text; write(draft); add(name), if any.

import { allowForLook } from "./attention.js";
import { finder, group, keyedButton, MOST_BELOW, textBox } from "./controls.js";
import { byId, element, named } from "./dom.js";
import { loadDraft, saveDraft } from "./progress.js";

const MOST_LISTED = 300; // Any tag may apply, so a labeller must be able to read through them.
const KINDS = {
  tags: { editor: tags, prompt: "Which tags apply?", empty: "No tags", noun: "tag" },
  fields: { editor: fields, prompt: "What are the fields?", empty: "No fields", noun: "field" },
  transcript: { editor: transcript, prompt: "What is the true text?", empty: "No text" },
};

export const isForm = (question) => Object.hasOwn(KINDS, question.kind);

export function formFor(question, answer) {
  const kind = KINDS[question.kind];
  const prompt = element("h2", { id: "prompt" }, kind.prompt);
  let item;
  let refusal;
  const editor = kind.editor(question, { changed, store });
  const isEmpty = (draft = editor.read()) => !(draft.trim?.() ?? draft).length;

  function refuse(why) {
    byId("problem").textContent = refusal = `Not stored. ${why}`;
  }

  function changed() {
    saveDraft(item.position, editor.read());
    if (byId("problem").textContent === refusal) byId("problem").textContent = "";
  }

  function store() {
    if (editor.isSearching?.()) return refuse("Choose the typed tag, or clear it.");
    if (isEmpty()) return refuse(`If the answer is empty, choose “${kind.empty}”.`);
    answer({ whole: editor.read() }, editor.words());
  }

  function storeEmpty() {
    const isUntouched = JSON.stringify(editor.read()) === JSON.stringify(item.draft);
    if (!isEmpty() && !isUntouched) return refuse("First clear what you entered.");
    answer({ whole: editor.read().slice(0, 0) }, kind.empty.toLowerCase());
  }

  const node = element("div", {}, prompt, editor.node);
  node.addEventListener("input", changed);
  return {
    node,
    keys: editor.keys ?? new Map(),
    isTall: editor.isTall ?? true,
    get input() {
      return node.querySelector("input, textarea");
    },
    form: { ...kind, store, storeEmpty, add: editor.add, isTyped: !editor.keys },
    reset(newItem) {
      item = newItem;
      editor.write(loadDraft(item.position) ?? item.draft ?? undefined);
      byId("controls").scrollTop = 0;
      // One Enter would confirm what is filled in, so it must not be left over from the last item.
      if (!isEmpty()) allowForLook({ isSurprise: true });
    },
  };
}

const asKnown = (name, names) =>
  names.find((known) => known === name) ??
  names.find((known) => known.toLowerCase() === name.toLowerCase()) ??
  name;

function onEnter(box, action) {
  box.addEventListener("keydown", (event) => {
    // Safari ends a composed word with an Enter that only its code tells apart.
    const isComposing = event.isComposing || event.keyCode === 229;
    if (event.key !== "Enter" || event.shiftKey || isComposing) return;
    event.preventDefault();
    if (!event.repeat) action(event);
  });
}

// Few tags have a key each. Many are found by typing, and only the chosen ones have a button.
function tags({ names, keys }, { changed, store }) {
  let chosen = new Set();
  const button = (name, key) => [name, keyedButton(key, named(name), () => toggle(name))];
  const keyed = new Map(keys?.map((key, i) => button(names[i], key)));
  const buttons = group("choices", []);
  const search = keys ? null : finder("", names, toggle, MOST_LISTED);

  function show() {
    const others = [...chosen].filter((name) => !keyed.has(name)).map((name) => button(name, ""));
    for (const old of buttons.querySelectorAll(":scope > :not([aria-keyshortcuts])")) old.remove();
    buttons.append(...others.map(([, made]) => made));
    for (const [name, each] of [...keyed, ...others]) each.ariaPressed = chosen.has(name);
    search?.reset();
  }

  function toggle(name) {
    if (!chosen.delete(name)) chosen.add(name);
    show();
    changed();
  }

  buttons.append(...keyed.values());
  if (search) {
    onEnter(search.input, () => {
      const { input } = search;
      if (!input.value && !input.getAttribute("aria-activedescendant")) return store();
      input.form.requestSubmit();
      allowForLook(); // A doubled Enter must not store the tags so far.
    });
  }
  return {
    node: element("div", { class: "tags" }, buttons, search?.node ?? ""),
    keys: keys && new Map(keys.map((key, i) => [key, keyed.get(names[i])])),
    isTall: names.length > MOST_BELOW,
    isSearching: () => search?.input.value.trim(),
    read: () => [...chosen],
    words: () => [...chosen].join(", "),
    write(draft = []) {
      chosen = new Set(draft);
      show();
    },
    add(name) {
      const tag = asKnown(name, [...names, ...chosen]);
      if (!chosen.has(tag)) toggle(tag);
    },
  };
}

// Enter goes on to the next field, and stores after the last.
function fields({ names, hints }, { store }) {
  const node = element("div", { class: "form" });
  const boxes = new Map();

  function addBox(name) {
    const attributes = { rows: 1, placeholder: hints[names.indexOf(name)] ?? "" };
    const box = textBox({ ...attributes, enterkeyhint: "next" }, "textarea");
    box.removeAttribute("aria-labelledby");
    const row = element("label", {}, element("bdi", {}, named(name)), box);
    onEnter(box, (event) => {
      const next = row.nextElementSibling?.lastChild;
      if (!next || event.ctrlKey || event.metaKey) return store();
      next.focus();
      allowForLook(); // A doubled Enter must not pass the last field.
    });
    node.append(row);
    return boxes.set(name, box).get(name);
  }

  const boxOf = (name) => boxes.get(name) ?? addBox(name);
  const read = () => [...boxes].map(([name, box]) => [name, box.value]).filter(([, v]) => v.trim());
  return {
    node,
    read,
    words: () => read().map((pair) => pair.join(": ")).join("; "),
    write(draft = []) {
      node.replaceChildren();
      boxes.clear();
      names.forEach(addBox);
      for (const [name, text] of draft) boxOf(name).value = text;
    },
    add: (name) => boxOf(asKnown(name, [...boxes.keys()])).focus(),
  };
}

function transcript(question, { store }) {
  const box = textBox({ class: "transcript", enterkeyhint: "done" }, "textarea");
  onEnter(box, store);
  return {
    node: box,
    read: () => box.value,
    words: () => box.value,
    write(draft = "") {
      box.value = draft;
    },
  };
}
