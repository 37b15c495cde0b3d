// The scale of a map whose coordinates are real.

import { camera, scene } from "./camera.js";
import { setAttributes, svg } from "./dom.js";
import { translation } from "./geometry.js";
import { state } from "./state.js";

const LONGEST = 110;
const INSET = 12;

const bar = svg("path");
const label = svg("text", { x: 4, y: -5 });

export const layer = svg("g", { id: "scale-bar" }, bar, label);

export function paintScaleBar() {
  const { metres } = state.feeder.layouts[state.layout];
  setAttributes(layer, { display: !metres && "none" });
  if (!metres) return;
  const perPixel = (metres * scene.zoom) / (scene.scale * camera.zoom);
  const power = 10 ** Math.floor(Math.log10(LONGEST * perPixel));
  const length = power * [5, 2, 1].find((step) => step * power <= LONGEST * perPixel);
  const text = length >= 1000 ? `${length / 1000} km` : `${Number(length.toPrecision(1))} m`;
  if (label.textContent !== text) label.textContent = text;
  setAttributes(bar, { d: `M0 -5V0H${(length / perPixel).toFixed(1)}V-5` });
  setAttributes(layer, { transform: translation([INSET, camera.size[1] - INSET]) });
}
