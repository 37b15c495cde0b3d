// Which buses stand for others: a pole for its services from afar, or a bus for its whole section.

import { state } from "./state.js";

export const TRUNK = 0;
export const LATERAL = 1;
export const SERVICE = 2;

// By the index of a bus. `kw` and `ranks` are those of all that it stands for.
export const folding = { into: [], members: [], kw: [], ranks: [], heaviest: 1 };

export function fold(into) {
  const { buses } = state.feeder;
  const [members, kw, ranks] = [buses.map(() => []), buses.map(() => 0), buses.map(() => "0")];
  into.forEach((head, index) => {
    members[head].push(index);
    kw[head] += buses[index].kw;
    if (state.scenario.ranks[index] > ranks[head]) ranks[head] = state.scenario.ranks[index];
  });
  const loads = kw.filter((_, index) => into[index] === index).sort((a, b) => a - b);
  const heaviest = loads[Math.floor((loads.length - 1) * 0.99)] || loads.at(-1) || 1;
  Object.assign(folding, { into, members, kw, ranks, heaviest });
}

// Both of its ends are drawn as one bus.
export function isFoldedAway(line) {
  const [from, to] = state.feeder.endIndexes[line];
  return folding.into[from] === folding.into[to];
}

export const loadsIn = (index) =>
  folding.members[index].filter((member) => state.feeder.buses[member].kw);

export const showsSections = () => state.feeder.layouts[state.layout].shows_sections;
