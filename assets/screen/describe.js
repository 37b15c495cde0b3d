// The tooltip of a bus, line, unit or site: a title and a few lines.

import { describeCrew as crew } from "./crews.js";
import { capitalised, count, percent, whole } from "./dom.js";
import { describeEquipment, describePlant as plant } from "./equipment.js";
import { folding, loadsIn, showsSections } from "./folding.js";
import { busState } from "./grid.js";
import { faults, frame, holds, state } from "./state.js";
import { describeSwitch } from "./switchgear.js";
import { isInWorkZone } from "./zones.js";

const BUS_STATES = { on: "Has supply", off: "Live, but its load is off", dark: "Dark" };
const RANKS = ["", ", high priority", ", critical"];

function faultsOn(on, id) {
  const { clocks } = state.scenario;
  const until = ({ repaired }) => repaired !== null && clocks[Math.ceil(repaired - 1e-9)];
  return faults()
    .filter((fault) => fault.on === on && fault.target === id && holds(fault, state.span))
    .map((fault) => fault.work ?? `${fault.name} ${until(fault) ? `until ${until(fault)}` : "throughout"}`);
}

function bus(id) {
  const index = state.feeder.busIndex.get(id);
  const names = state.scenario.bus_names;
  const { substation, connection } = state.feeder.buses[index];
  const [kw, loads] = [folding.kw[index], loadsIn(index)];
  const customers = loads.reduce((sum, load) => sum + (state.scenario.customers?.[load] ?? 0), 0);
  const off = loads.filter((load) => busState(load) !== "on").length;
  const isGroup = folding.members[index].length > 1 && loads.length > 0;
  const load = kw ? `${whole(kw)} kW${RANKS[folding.ranks[index]]}` : "No load";
  return [
    `${showsSections() ? "Section from bus" : "Bus"} ${id}${Object.hasOwn(names, id) ? ` (${names[id]})` : ""}`,
    substation ? "Substation" : load,
    customers && count(customers, "customer"),
    connection && capitalised(connection),
    isGroup ? `${loads.length - off} of ${count(loads.length, "load")} on` : BUS_STATES[busState(index)],
    isInWorkZone(index) && "In a work zone",
    ...describeEquipment("bus", id),
    ...faultsOn("bus", id),
  ];
}

function line(id) {
  const index = state.feeder.lineIndex.get(id);
  const { kind, tie } = state.feeder.lines[index];
  const position = frame().closed[index] === "1" ? "Closed" : "Open";
  const notes = [describeSwitch(state.feeder.lines[index]), ...describeEquipment("line", id), ...faultsOn("line", id)];
  return [`${tie ? "Tie" : capitalised(kind)} ${id}`, position, ...notes];
}

function unit(id) {
  const { on, to, kw, soc, fuel_litres: litres } = frame().units[id];
  const end = state.scenario.clocks[state.span + 1];
  return [
    id,
    on && `Aboard ${on}`,
    to && `Driving to ${to}`,
    Math.abs(kw) >= 0.5 && `${kw > 0 ? "Feeding" : "Charging at"} ${whole(Math.abs(kw))} kW`,
    soc !== undefined && `${percent(soc)} charged at ${end}`,
    litres !== undefined && `${whole(Math.abs(litres))} L at ${end}`,
  ];
}

function site(id) {
  const { label, accepts, capacity } = state.scenario.sites.find((found) => found.id === id);
  const fuel =
    capacity > 0 && `${whole(Math.abs(frame().site_fuel[id] ?? 0))} of ${whole(capacity)} L`;
  return [label, `Takes ${accepts.join(" and ")}`, fuel];
}

export const describe = ({ kind, id }) => ({ bus, line, unit, site, plant, crew })[kind](id);
