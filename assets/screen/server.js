// Requests to components/api.py. They throw only when the server cannot be reached.

import { update } from "./state.js";

const UNAVAILABLE = [502, 503, 504];

export class Unreachable extends Error {}

async function request(path, options) {
  const response = await fetch(`/api/${path}`, options).catch(() => null);
  const offline = !response || UNAVAILABLE.includes(response.status);
  update({ offline });
  if (offline) throw new Unreachable();
  if (response.status === 401) location.reload();
  if (!response.ok) return { refusal: `The server could not do that (error ${response.status}).` };
  return response.json().catch(() => Promise.reject(new Unreachable()));
}

export const get = (path) => request(path);

export const post = (path, body = {}) =>
  request(path, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
  });

// The status line already says that the server is away; nothing more needs reporting.
export function tolerateOutages() {
  window.addEventListener("unhandledrejection", (event) => {
    if (event.reason instanceof Unreachable) event.preventDefault();
  });
}

export const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));

// Runs `task` one call at a time; calls made meanwhile become a single further run.
export function coalesced(task) {
  let running = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    try {
      while (wanted) {
        wanted = false;
        await task();
      }
    } finally {
      running = false;
    }
  };
}
