// The queue of edits. They go one at a time and in order, so none is lost to a slow answer.

import { warn } from "./notices.js";
import { Unreachable, coalesced, pause, post } from "./server.js";
import { accept, autoPlanAfter, openPath, page, refresh } from "./session.js";
import { state, update } from "./state.js";

const RETRY_DELAY = 1000;
const READ_ONLY = "This is a saved plan. Go back to its scenario, or edit a copy.";

// Gives the reason if the edit is refused, else an empty text.
export function edit(change) {
  if (state.owner !== "scenarios") return Promise.resolve(READ_ONLY);
  return new Promise((resolve) => {
    const entry = { change, resolve, path: openPath(), revision: state.scenario.revision };
    update({ pending: [...state.pending, entry] });
    drain();
  });
}

export const editOrWarn = (change) => edit(change).then(warn);

export async function editsSaved() {
  while (state.pending.length) await pause(20);
}

const drain = coalesced(async () => {
  while (state.pending.length) {
    const [entry] = state.pending;
    const answer = await send(entry);
    try {
      if (answer.conflict) await refresh();
      else if (!answer.refusal) await accept(entry.path, answer);
    } catch (error) {
      // The edit has its answer, and the next poll will show the result.
      if (!(error instanceof Unreachable)) reportError(error);
    }
    update({ pending: state.pending.slice(1) });
    entry.resolve(answer.refusal ?? "");
  }
  autoPlanAfter();
});

async function send(entry) {
  for (let token = page.token; ; token = `${page.token}-again`) {
    const { path, revision, change } = entry;
    try {
      const answer = await post(`${path}/edits`, { page: token, revision, edit: change });
      if (!answer.refusal) buildOn(entry, answer.scenario.revision);
      return answer;
    } catch (error) {
      if (!(error instanceof Unreachable)) throw error;
      // Under another token, an edit that did arrive is a conflict and is not made twice.
      await pause(RETRY_DELAY);
    }
  }
}

function buildOn(saved, revision) {
  for (const entry of state.pending) {
    if (entry.path === saved.path) entry.revision = revision;
  }
}

export function guardUnsavedEdits() {
  window.addEventListener("beforeunload", (event) => {
    if (state.pending.length) event.preventDefault();
  });
}
