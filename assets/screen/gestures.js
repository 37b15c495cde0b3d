// What the pointer does on the diagram: select, pan, zoom, and draw faults.

import { camera, panTo, zoomBy } from "./camera.js";
import { describe } from "./describe.js";
import { canvas, halo, haloes, pointOf, renderSoon, renderZoom, sketch, thingAt } from "./diagram.js";
import { fill, follow, hasMoved, html, svg } from "./dom.js";
import { dragPiece, dropPiece, isPiece } from "./dragging.js";
import { edit } from "./edits.js";
import { isLineFault } from "./faults.js";
import { distance, isLasso, pathData } from "./geometry.js";
import { placeNear, refuseAt } from "./notices.js";
import { busNear, busesHit, everythingHit, isCrowded, lineNear, linesHit, loadNear, loadsAt } from "./picking.js";
import { repairOfNewFaults } from "./repairs.js";
import { EXPOSURE_TOOL } from "./risk.js";
import { select, state } from "./state.js";

const CLICK_REACH = 16;
const MOVABLE = ["unit", "site", "crew"];
const tooltip = html("div", { class: "tooltip", hidden: true });

const isFaultTool = () => state.tool !== "select" && !isPiece(state.tool);
const takesLines = () => state.tool === "erase" || isLineFault(state.tool);
const takesBuses = () => !isLineFault(state.tool);
const takesLoads = () => state.tool.startsWith("load_");

function onPress(press) {
  hideHover();
  document.activeElement?.blur();
  const thing = thingAt(press);
  if (press.button !== 0 || press.shiftKey) pan(press);
  else if (isPiece(state.tool)) pan(press, () => dropPiece({ kind: state.tool }, press));
  else if (MOVABLE.includes(thing?.kind)) dragPiece(press, thing);
  else if (isFaultTool()) drawStroke(press);
  else pan(press, () => select(thing?.kind, thing?.id));
}

function pan(press, click) {
  const [x, y] = camera.shift;
  let moved = false;
  follow(press, {
    move(event) {
      moved ||= hasMoved(press, event);
      if (!moved) return;
      panTo([x + event.clientX - press.clientX, y + event.clientY - press.clientY]);
      renderSoon();
    },
    end: () => moved || click?.(),
  });
}

function drawStroke(press) {
  const stroke = [pointOf(press)];
  let moved = false;
  const clear = () => [sketch.under, sketch.over].forEach((layer) => fill(layer));
  follow(press, {
    move(event) {
      moved ||= hasMoved(press, event);
      const point = pointOf(event);
      if (!moved || distance(point, stroke.at(-1)) < 3) return;
      stroke.push(point);
      const lasso = isLasso(stroke);
      const d = pathData(stroke) + (lasso ? "z" : "");
      fill(sketch.over, svg("path", { class: `stroke ${lasso ? "lasso" : ""}`, d }));
      fill(sketch.under, haloes(hitBy(stroke)));
    },
    end(event) {
      clear();
      applyTool(
        moved ? hitBy([...stroke, pointOf(event)]) : [clickedBy(press)].filter(Boolean),
        event,
      );
    },
    cancel: clear,
  });
}

function clickedBy(event) {
  const point = pointOf(event);
  const thing = thingAt(event);
  if (takesLoads() && isCrowded()) return loadNear(point, CLICK_REACH);
  if (thing?.kind === "line" ? takesLines() : thing?.kind === "bus" && takesBuses()) return thing;
  if (state.tool === "erase") return null;
  return (takesLines() ? lineNear : busNear)(point, CLICK_REACH);
}

function hitBy(stroke) {
  if (state.tool === "erase") return everythingHit(stroke);
  return takesLines() ? linesHit(stroke) : busesHit(stroke);
}

async function applyTool(things, event) {
  const ids = (kind) => things.filter((thing) => thing.kind === kind).map((thing) => thing.id);
  if (state.tool === "erase") {
    const change = { action: "clear_faults", lines: ids("line"), buses: ids("bus") };
    return refuseAt(event, await edit(change));
  }
  if (state.tool === EXPOSURE_TOOL) {
    return refuseAt(event, await edit({ action: "mark_wooded", lines: ids("line") }));
  }
  const what = takesLines() ? "line" : "bus";
  if (!things.length) return refuseAt(event, `No ${what} there. Click one, or drag across some.`);
  const targets = takesLoads() ? ids(what).flatMap(loadsAt) : ids(what);
  const change = { action: "add_faults", kind: state.tool, targets };
  const saving = edit({ ...change, ...repairOfNewFaults() });
  if (targets.length === 1) select(what, targets[0]);
  refuseAt(event, await saving);
}

function onHover(event) {
  if (event.buttons || !state.scenario) return;
  const under = thingAt(event);
  const movable = MOVABLE.includes(under?.kind);
  const thing = isFaultTool() && !movable ? clickedBy(event) : under;
  canvas.dataset.over = thing?.kind ?? "";
  fill(sketch.under, thing && halo(thing));
  tooltip.hidden = !thing;
  if (!thing) return;
  const [title, ...lines] = describe(thing);
  fill(
    tooltip,
    html("strong", {}, title),
    lines.map((line) => line && html("div", {}, line)),
  );
  placeNear(tooltip, event.clientX, event.clientY);
}

function hideHover() {
  tooltip.hidden = true;
  fill(sketch.under);
}

function onWheel(event) {
  event.preventDefault();
  hideHover();
  const { left, top } = canvas.getBoundingClientRect();
  const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
  zoomBy(Math.exp(-pixels / 400), [event.clientX - left, event.clientY - top]);
  renderZoom();
}

export function mountGestures() {
  document.body.append(tooltip);
  canvas.addEventListener("pointerdown", onPress);
  canvas.addEventListener("pointermove", onHover);
  canvas.addEventListener("pointerleave", hideHover);
  canvas.addEventListener("wheel", onWheel, { passive: false });
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());
}
