// Repair crews on the diagram: at their base, on the road, and at work beside a fault.

import { CHIP, chipScale } from "./docks.js";
import { fill, setAttributes, svg } from "./dom.js";
import { badgePoint } from "./faults.js";
import { between, boxAround, pathData, translation } from "./geometry.js";
import { glyph } from "./icons.js";
import { currentPlan, faults, state } from "./state.js";

export const layer = svg("g", { class: "moving" });

const BAR_WIDTH = CHIP[0] - 8;
// In spans: how long a crew takes to glide home when its next shift begins there.
const GLIDE = 0.1;

let chips = [];
let parkedAt;

const visitsOf = (id) => (currentPlan() ?? state.scenario).visits.filter(({ crew }) => crew === id);

// Each crew keeps a place on its base's pad, like a unit that never leaves.
export function withCrews(travels) {
  const { crews } = state.scenario;
  const based = (site) => crews.filter(({ start }) => start === site).map(({ id }) => id);
  return {
    ...travels,
    siteAt: (id, at) => crews.find((crew) => crew.id === id)?.start ?? travels.siteAt(id, at),
    unitsAt: (site, at) => [...travels.unitsAt(site, at), ...based(site)],
    unitsDuring: (site, span) => [...travels.unitsDuring(site, span), ...based(site)],
  };
}

function chipOf(crew) {
  const bar = { x: -BAR_WIDTH / 2, y: CHIP[1] / 2 - 5.5, height: 3, rx: 1.5 };
  const level = svg("rect", { class: "level", ...bar, width: 0 });
  const element = svg(
    "g",
    { class: "unit crew", "data-crew": crew.id },
    svg("rect", { class: "body", ...boxAround([0, 0], ...CHIP), rx: 5 }),
    glyph("crew", 15, -6, -1.5),
    svg("text", { x: 8.5, y: 2.2 }, crew.id.match(/\d{1,2}$/)?.[0] ?? [...crew.id][0]),
    level,
  );
  const spot = svg("rect", { class: "crew-spot", ...boxAround([0, 0], ...CHIP), rx: 5 });
  const way = svg("path", { class: "crew-way" });
  return { crew, element, level, spot, way, visits: visitsOf(crew.id) };
}

// `pointOnPad` gives the place of a crew at its base.
export function drawCrews(pointOnPad) {
  parkedAt = pointOnPad;
  chips = state.scenario.crews.map(chipOf);
  fill(
    layer,
    chips.flatMap(({ spot, way }) => [spot, way]),
    chips.map(({ element }) => element),
  );
}

function pointAt(place, crew) {
  const job = faults().find(({ id }) => id === place);
  if (!job) return parkedAt(crew.id);
  const [x, y] = badgePoint(job);
  // A crew that has cleared a tree may still stand where the next one works.
  const here = faults().filter(
    ({ id, on, target }) => id && on === job.on && target === job.target,
  );
  const across = (here.indexOf(job) - (here.length - 1) / 2) * (CHIP[0] + 2) * chipScale();
  return [x + across, y - (CHIP[1] / 2 + 10) * chipScale()];
}

function doing(visits) {
  const visit = visits.findLast(({ leaves }) => leaves <= state.time && state.time > 0);
  if (!visit) return { duty: "waiting" };
  if (state.time < visit.starts) return { duty: "driving", visit };
  return { duty: state.time < visit.ends ? "working" : "waiting", visit };
}

function pointNow({ crew, visits }, { duty, visit }) {
  if (!visit) return parkedAt(crew.id);
  const there = pointAt(visit.job, crew);
  if (duty === "driving") {
    const share = (state.time - visit.leaves) / (visit.starts - visit.leaves);
    return between(pointAt(visit.origin, crew), there, share);
  }
  const goesHome = duty === "waiting" && visits[visits.indexOf(visit) + 1]?.origin === crew.start;
  const share = goesHome ? Math.min((state.time - visit.ends) / GLIDE, 1) : 0;
  return between(there, parkedAt(crew.id), share);
}

export function moveCrews() {
  const placed = (point) => `${translation(point)} scale(${chipScale()})`;
  for (const chip of chips) {
    const now = doing(chip.visits);
    const { duty, visit } = now;
    const point = pointNow(chip, now);
    const done = duty === "working" ? (state.time - visit.starts) / (visit.ends - visit.starts) : 0;
    const facts = { "data-duty": duty, "data-job": visit?.job };
    setAttributes(chip.element, { transform: placed(point), ...facts });
    setAttributes(chip.level, { width: (done * BAR_WIDTH).toFixed(1) });
    setAttributes(chip.spot, { transform: placed(parkedAt(chip.crew.id)) });
    const ahead = duty === "driving" ? pathData([point, pointAt(visit.job, chip.crew)]) : null;
    setAttributes(chip.way, { d: ahead });
  }
}

export function describeCrew(id) {
  const { duty, visit } = doing(visitsOf(id));
  if (duty === "waiting") return [id, visit ? `Has finished ${visit.job}` : "At its base"];
  const work = `Working on ${visit.job} until ${visit.until}`;
  return [id, duty === "driving" ? `Driving to ${visit.job}` : work];
}
