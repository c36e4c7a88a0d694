// Calls to the server, in this tab's name.

const LEFT_BY = "left by";
const GONE =
  "The server does not answer. Earlier answers are safe. If it has stopped, run skstrat label " +
  "again and open the new address.";

export const tab = crypto.randomUUID();

export class Refusal extends Error {}

export async function call(action, details = {}) {
  let response;
  try {
    response = await fetch(`api/${action}`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ tab, ...details }),
      keepalive: action === "leave",
    });
  } catch {
    throw new Error(GONE);
  }
  if (response.ok) return response.json();
  if (response.status === 403) throw new Error(GONE);
  if (response.status === 413) throw new Refusal("The answer is too long.");
  const { error } = await response.json().catch(() => ({}));
  if (response.status === 400) throw new Refusal(error);
  throw new Error(error ?? "The server failed. Its terminal says why.");
}

// A reload frees its item before it asks for one, and so gets the same again. The note is there
// only between two loads, since a duplicated tab inherits the storage.
export async function freeItemOfLastLoad() {
  const earlier = sessionStorage.getItem(LEFT_BY);
  sessionStorage.removeItem(LEFT_BY);
  if (earlier) await call("leave", { tab: earlier });
}

addEventListener("pagehide", () => {
  sessionStorage.setItem(LEFT_BY, tab);
  call("leave").catch(() => {});
});
addEventListener("pageshow", (event) => event.persisted && location.reload());
