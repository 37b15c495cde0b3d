// Keep searching, which takes the place of Stop once a search has ended short of its gap.

import { byId } from "./dom.js";
import { warn } from "./notices.js";
import { post } from "./server.js";
import { openPath, refresh } from "./session.js";
import { currentPlan, state, watch } from "./state.js";

function showButton() {
  const { owner, status, pending } = state;
  const endedShort = ["time_limit", "stopped"].includes(currentPlan()?.status);
  const isOffered = endedShort && owner === "scenarios" && !status.run?.active && !pending.length;
  byId("keep-searching").hidden = !isOffered;
  byId("stop").hidden = isOffered;
}

export async function keepSearching() {
  const answer = await post(`${openPath()}/keep-searching`);
  if (answer.refusal) warn(answer.refusal);
  await refresh();
}

export function mountSearching() {
  byId("keep-searching").hidden = true;
  watch(["status", "plan", "pending"], showButton);
}
