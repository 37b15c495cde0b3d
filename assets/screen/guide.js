// The short guide, which shows from the first visit until it is closed.

import { byId } from "./dom.js";

const CLOSED = "relight.guide";

export function closeGuide() {
  localStorage.setItem(CLOSED, "closed");
  byId("guide").hidden = true;
}

export function mountGuide() {
  byId("guide").hidden = Boolean(localStorage.getItem(CLOSED));
}
