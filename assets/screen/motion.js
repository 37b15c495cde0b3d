// Where units and pads are at the time cursor. Near a boundary between spans, those that leave
// or arrive glide between their slots and the road, and the others make room.

import { CHIP, chipScale, padOf, siteCell, slotOf } from "./docks.js";
import { between, mix } from "./geometry.js";
import { frame, state } from "./state.js";

const BEND = 0.16;
// The share of a span that leaving or arriving takes.
const GLIDE = 0.25;

const ease = (share) => share * share * (3 - 2 * share);

// The nearer boundary, and how far things have moved from their places at it.
function phase() {
  const boundary = Math.round(state.time);
  return { boundary, away: ease(Math.min(Math.abs(state.time - boundary) / GLIDE, 1)) };
}

export class Motion {
  constructor(travels, docks) {
    this.travels = travels;
    this.docks = docks;
  }

  // A trip is drawn as an arc, which keeps it off the lines and apart from the way back.
  along({ origin, destination }, share) {
    const [from, to] = [origin, destination].map((site) =>
      siteCell(padOf(this.docks.get(site), 0)),
    );
    const [x, y] = between(from, to, 0.5);
    const bend = [x + (to[1] - from[1]) * BEND, y - (to[0] - from[0]) * BEND];
    return between(between(from, bend, share), between(bend, to, share), share);
  }

  unitPoint(id) {
    const { boundary, away } = phase();
    const site = this.travels.siteAt(id, boundary);
    const trip = this.travels.tripDuring(id, state.span);
    const slotAmong = (units) => slotOf(this.docks.get(site), units, id);
    const during = trip
      ? this.#onRoad(id, trip)
      : slotAmong(this.travels.unitsDuring(site, state.span));
    return site ? between(slotAmong(this.travels.unitsAt(site, boundary)), during, away) : during;
  }

  pad(dock) {
    const { boundary, away } = phase();
    const from = padOf(dock, this.travels.unitsAt(dock.site.id, boundary).length);
    const to = padOf(dock, this.travels.unitsDuring(dock.site.id, state.span).length);
    return Object.fromEntries(Object.keys(from).map((key) => [key, mix(from[key], to[key], away)]));
  }

  // Modules ride in a row on top of their carrier.
  #onRoad(id, trip) {
    const [x, y] = this.along(trip, (state.time - trip.leaves) / (trip.arrives - trip.leaves));
    if (trip.vehicle === id) return [x, y];
    const { units } = frame();
    const cargo = Object.keys(units).filter((name) => units[name].on === trip.vehicle);
    const across = (cargo.indexOf(id) - (cargo.length - 1) / 2) * (CHIP[0] + 1);
    return [x + across * chipScale(), y - (CHIP[1] + 1) * chipScale()];
  }
}
