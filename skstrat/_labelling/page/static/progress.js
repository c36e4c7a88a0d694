// How far the labelling is, this tab's last answers, and what it has typed but not stored.

import { byId, element, number } from "./dom.js";

const MOST_KEPT = 200;
const MOST_SHOWN = 8;
const STORED_AS = `answers at ${location.pathname}`;

export function showProgress({ n_answered, total, seconds_left }, { has_goal }, isOver) {
  const rest = total === null ? " answered" : ` of ${has_goal ? "at most " : ""}${number(total)}`;
  byId("count").replaceChildren(element("strong", {}, number(n_answered)), rest);
  Object.assign(byId("bar"), { hidden: !total, max: total || 1, value: n_answered });
  const isKnown = seconds_left !== null && !isOver;
  byId("time-left").textContent = isKnown ? `${duration(seconds_left, has_goal)} left` : "";
}

function duration(seconds, isUpperEnd) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 60) return "under a minute";
  const about = isUpperEnd ? "up to" : "about";
  return minutes < 90 ? `${about} ${minutes} min` : `${about} ${(minutes / 60).toFixed(1)} hours`;
}

// A draft outlives a reload, a skip and an undo.
const draftKey = (position) => `draft ${position} at ${location.pathname}`;

export const loadDraft = (position) => JSON.parse(sessionStorage.getItem(draftKey(position)));

export function saveDraft(position, draft) {
  if (draft === undefined) sessionStorage.removeItem(draftKey(position));
  else sessionStorage.setItem(draftKey(position), JSON.stringify(draft));
}

// They outlive a reload, so that undo does too.
export class RecentAnswers {
  #answers = JSON.parse(sessionStorage.getItem(STORED_AS) ?? "[]");

  constructor() {
    this.#show();
  }

  get last() {
    return this.#answers[0];
  }

  add(answer) {
    this.#set([answer, ...this.#answers.slice(0, MOST_KEPT)]);
  }

  dropLast() {
    this.#set(this.#answers.slice(1));
  }

  #set(answers) {
    this.#answers = answers;
    sessionStorage.setItem(STORED_AS, JSON.stringify(answers));
    this.#show();
  }

  #show() {
    const row = ({ id, words }) =>
      element("li", {}, element("bdi", {}, id), element("bdi", {}, words));
    byId("recent").replaceChildren(...this.#answers.slice(0, MOST_SHOWN).map(row));
  }
}
