// The headline figures: the plan's, or the storm's until there is a plan.

import { byId, count, fill, html, percent, whole } from "./dom.js";
import { currentPlan, select, state, watch } from "./state.js";

const tiles = (figures) =>
  html(
    "dl",
    {},
    figures.map(([label, value]) => html("div", {}, html("dt", {}, label), html("dd", {}, value))),
  );

const headline = (value, words, detail) =>
  html(
    "div",
    { class: "headline" },
    html("strong", {}, value),
    html("div", {}, words, html("small", {}, detail)),
  );

const meter = (base, total) =>
  html("div", {
    class: "meter",
    style: `--base:${percent(Math.min(base, total))};--total:${percent(total)}`,
  });

function criticalLoads(loads) {
  const row = ({ bus, name, when }) =>
    html(
      "li",
      {},
      html("button", { class: "link clip", onclick: () => select("bus", bus) }, name),
      html("span", {}, when),
    );
  const list = html("ul", { "aria-label": "Critical loads" }, loads.map(row));
  return loads.length && html("div", { class: "critical" }, html("h3", {}, "Critical loads"), list);
}

function planFigures({ restored, no_fleet: noFleet, figures, critical, quality, customers }) {
  const hasSources = Object.keys(state.scenario.plant.colours).length > 0;
  const { clocks, now } = state.scenario;
  const alone =
    noFleet === null
      ? `from ${clocks[0]} to ${clocks.at(-1)}`
      : `about ${percent(noFleet)} ${hasSources ? "by switching alone" : "with no fleet"}`;
  const detail = currentPlan() ? alone : "before your last edits";
  if (restored === null) {
    return [headline("0", "loads are cut off", currentPlan() ? "" : detail), tiles(figures)];
  }
  // A little that is missing must not read as all.
  const share = restored < 0.99999 ? Math.min(restored, 0.99) : 1;
  const proven = { class: "quality", title: quality?.detail, "data-command": "show-search" };
  const gap = quality && html("button", proven, quality.words);
  if (customers) {
    const ending = currentPlan() ? customers.ending : detail;
    const energy = `${percent(share)} of the cut-off kWh served, ${alone}`;
    return [
      headline(whole(customers.now), `customers out at ${clocks[now]}`, ending),
      criticalLoads(critical),
      tiles(figures),
      html("p", { class: "energy" }, energy),
      gap,
    ];
  }
  return [
    headline(percent(share), "of the cut-off kWh served", detail),
    meter(noFleet ?? 0, restored),
    gap,
    tiles(figures),
    criticalLoads(critical),
  ];
}

function stormFigures({ frames, now, faults, units, clocks }) {
  const { served_kw: served, demand_kw: demand, customers_out: out } = frames[now];
  const share = demand ? served / demand : 1;
  const figures = [
    ["Load out", `${whole(demand - served)} kW`],
    ["Storm", count(faults.length, "fault")],
    ["Fleet", count(units.length, "unit")],
  ];
  return [
    out === null
      ? headline(percent(share), `of the load is on at ${clocks[now]}`, "with no plan")
      : headline(whole(out), `customers out at ${clocks[now]}`, "with no plan"),
    meter(share, share),
    tiles(figures),
  ];
}

function showFigures() {
  const { plan, scenario } = state;
  const box = fill(byId("figures"), plan ? planFigures(plan) : stormFigures(scenario));
  box.classList.toggle("stale", Boolean(plan) && !currentPlan());
}

export const mountFigures = () => watch(["scenario", "plan"], showFigures);
