// Dragging units and sites, from the palette or across the diagram.
// A piece is {kind} when it is new, and also has the `moving` unit or site when it is not.

import { busPoint, scene } from "./camera.js";
import { canvas, halo, pointOf, sketch, thingAt } from "./diagram.js";
import { fill, follow, hasMoved, html, icon, svg } from "./dom.js";
import { edit } from "./edits.js";
import { TRUNK } from "./folding.js";
import { circleData } from "./geometry.js";
import { busRadius } from "./grid.js";
import { refuseAt, warn } from "./notices.js";
import { busNear, isCrowded } from "./picking.js";
import { select, state, update } from "./state.js";
import { isInWorkZone } from "./zones.js";

const DROP_REACH = 40;

export const isPiece = (tool) => Boolean(document.querySelector(`[data-place="${tool}"]`));

const siteNamed = (id) => state.scenario.sites.find((site) => site.id === id);
const unitNamed = (id) => state.scenario.units.find((unit) => unit.id === id);

function pieceOf(moving) {
  if (moving.kind === "crew") return { kind: "crew", moving };
  if (moving.kind === "unit") return { kind: unitNamed(moving.id).kind, moving };
  return { kind: siteNamed(moving.id).bus ? "site" : "depot", moving };
}

const siteTakes = (site, kind) => kind in site.refuses && !site.refuses[kind];

function busTakes(bus, kind) {
  const sites = state.scenario.sites.filter((site) => site.bus === bus);
  return kind === "depot" || !sites.length || sites.some((site) => siteTakes(site, kind));
}

// Where a drop would land, as the edit names it: {bus} or {site}.
function targetAt({ kind }, event) {
  if (!canvas.contains(document.elementFromPoint(event.clientX, event.clientY))) return null;
  const thing = kind === "site" || kind === "depot" ? null : thingAt(event);
  if (thing?.kind === "site") return { site: thing.id };
  if (thing?.kind === "crew") return { site: state.scenario.crews.find(({ id }) => id === thing.id).start };
  const parked =
    thing?.kind === "unit" && canvas.querySelector(`[data-unit="${CSS.escape(thing.id)}"]`);
  if (parked) return { site: parked.dataset.at ?? unitNamed(thing.id).start };
  const bus = busNear(pointOf(event), kind === "depot" ? Infinity : DROP_REACH);
  return bus && { bus: bus.id };
}

function lightTargets(kind) {
  const { buses } = state.feeder;
  const rings = scene.shown.buses
    .filter((index) => busTakes(buses[index].id, kind) && (!isCrowded() || buses[index].tier === TRUNK))
    .map((index) => circleData(scene.buses[index], busRadius(index) + 4 * scene.symbol));
  for (const pad of canvas.querySelectorAll(".site")) {
    pad.dataset.drop = siteTakes(siteNamed(pad.dataset.site), kind) ? "yes" : "no";
  }
  return svg("path", { class: "targets", d: rings.join("") });
}

// What to know before plugging in there: a few words for the drag, and a sentence for the drop.
function cautions({ kind }, { bus }) {
  if (!bus || kind === "depot" || kind === "crew") return [];
  const index = state.feeder.busIndex.get(bus);
  const { connection } = state.feeder.buses[index];
  return [
    connection && [connection, `Bus ${bus} is a ${connection}, which limits what a unit there can feed.`],
    isInWorkZone(index) && ["in a work zone", `Bus ${bus} is in a work zone: nothing can plug in there until the repair.`],
  ].filter(Boolean);
}

function aim(piece, target) {
  if (!target) return { label: "Drop it on a bus", fits: true };
  const site = target.site && siteNamed(target.site);
  const fits = site ? siteTakes(site, piece.kind) : busTakes(target.bus, piece.kind);
  const label = site ? site.label : `${piece.kind === "depot" ? "Near bus" : "Bus"} ${target.bus}`;
  const words = [label, ...cautions(piece, target).map(([short]) => short)].join(", ");
  return { label: fits ? words : `${label}: not here`, fits };
}

function drag(press, piece, click) {
  const caption = html("span");
  const ghost = html("div", { class: "ghost" }, icon(piece.kind), caption);
  let targets = null;
  const clear = () => {
    ghost.remove();
    fill(sketch.under);
    canvas.querySelectorAll(".site").forEach((pad) => delete pad.dataset.drop);
  };
  follow(press, {
    move(event) {
      if (!targets && !hasMoved(press, event)) return;
      targets ??= lightTargets(piece.kind);
      const target = targetAt(piece, event);
      const { label, fits } = aim(piece, target);
      caption.textContent = label;
      ghost.classList.toggle("refused", !fits);
      ghost.style.translate = `${event.clientX + 10}px ${event.clientY + 10}px`;
      if (!ghost.isConnected) document.body.append(ghost);
      fill(sketch.under, targets, target?.bus && halo({ kind: "bus", id: target.bus }));
    },
    end(event) {
      clear();
      if (targets) dropPiece(piece, event);
      else click();
    },
    cancel: clear,
  });
}

export function dragPiece(press, thing) {
  drag(press, pieceOf(thing), () => select(thing.kind, thing.id));
}

export async function dropPiece(piece, event) {
  const target = targetAt(piece, event);
  if (!target) return refuseAt(event, "Drop it on a bus or a site in the diagram.");
  const { kind, moving } = piece;
  const change = moving ? { action: "move", ...moving } : { action: "place", kind };
  // Stands in for the piece until the server has placed it.
  const at = target.bus ? busPoint(target.bus) : pointOf(event);
  const landing = svg("path", { class: "landing", d: circleData(at, 13) });
  sketch.over.append(landing);
  update({ tool: "select" });
  const known = [...state.scenario.units, ...state.scenario.sites, ...state.scenario.crews].map(({ id }) => id);
  const { selection } = state;
  const refusal = await edit({ ...change, ...target });
  landing.remove();
  if (refusal) return refuseAt(event, refusal);
  warn(cautions(piece, target).map(([, sentence]) => sentence).join("\n"));
  if (selection === state.selection) selectArrival(piece, known);
}

function selectArrival({ kind, moving }, known) {
  const isSite = kind === "site" || kind === "depot";
  const what = isSite ? "site" : kind === "crew" ? kind : "unit";
  const arrived = state.scenario[`${what}s`].findLast(
    ({ id }) => !known.includes(id),
  );
  const id = arrived?.id ?? moving?.id;
  if (id) select(what, id);
}

// A click, or Enter, picks the piece up; the next click on the diagram puts it down.
export function mountPalette() {
  for (const button of document.querySelectorAll("[data-place]")) {
    const kind = button.dataset.place;
    const pickUp = () => update({ tool: state.tool === kind ? "select" : kind });
    button.addEventListener("pointerdown", (press) => {
      if (press.button === 0 && state.scenario) drag(press, { kind }, pickUp);
    });
    button.addEventListener("click", (event) => event.detail === 0 && pickUp());
  }
}
