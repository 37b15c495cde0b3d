// Two fingers zoom and pan the diagram.

import { camera, panTo, zoomBy } from "./camera.js";
import { canvas, renderZoom } from "./diagram.js";
import { between, distance } from "./geometry.js";

const fingers = new Map();

function pointOf({ clientX, clientY }) {
  const { left, top } = canvas.getBoundingClientRect();
  return [clientX - left, clientY - top];
}

function onPress(event) {
  if (event.pointerType !== "touch") return;
  fingers.set(event.pointerId, pointOf(event));
  if (fingers.size < 2) return;
  // The first finger has begun a pan or a stroke, which must come to nothing.
  event.stopImmediatePropagation();
  window.dispatchEvent(new PointerEvent("pointercancel", { pointerId: -1 }));
}

function onMove(event) {
  if (!fingers.has(event.pointerId)) return;
  const before = [...fingers.values()].slice(0, 2);
  fingers.set(event.pointerId, pointOf(event));
  const after = [...fingers.values()].slice(0, 2);
  if (after.length < 2 || !distance(...before)) return;
  const [from, to] = [before, after].map((pair) => between(...pair, 0.5));
  zoomBy(distance(...after) / distance(...before), from);
  panTo(camera.shift.map((at, axis) => at + to[axis] - from[axis]));
  renderZoom();
}

export function mountPinch() {
  canvas.addEventListener("pointerdown", onPress, { capture: true });
  window.addEventListener("pointermove", onMove);
  for (const type of ["pointerup", "pointercancel"]) {
    window.addEventListener(type, ({ pointerId }) => fingers.delete(pointerId));
  }
}
