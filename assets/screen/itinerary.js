// Where each unit is over time. Boundary `k` is the moment at which span `k` starts.

export function itinerary(units, frames) {
  const trips = new Map(units.map((unit) => [unit.id, tripsOf(unit, frames)]));
  const parkedAt = (id, span) => {
    const { at, on } = frames[span]?.units[id] ?? {};
    return at ?? (on ? parkedAt(on, span) : null);
  };
  // The trip that a unit is on during a span: its own, or its carrier's.
  const tripDuring = (id, span) => {
    const driver = frames[span]?.units[id]?.on ?? id;
    return trips.get(driver)?.find((trip) => trip.leaves <= span && span < trip.arrives);
  };
  const siteAt = (id, boundary) => {
    const [before, after] = [tripDuring(id, boundary - 1), tripDuring(id, boundary)];
    if (before && before === after) return null;
    return (
      parkedAt(id, boundary) ?? after?.origin ?? before?.destination ?? parkedAt(id, boundary - 1)
    );
  };
  const boundaries = Array.from({ length: frames.length + 1 }, (_, boundary) => {
    const parked = new Map();
    for (const { id } of units) {
      const site = siteAt(id, boundary);
      if (site) parked.set(site, [...(parked.get(site) ?? []), id]);
    }
    return parked;
  });
  const unitsAt = (site, boundary) => boundaries[boundary].get(site) ?? [];
  const unitsDuring = (site, span) => unitsAt(site, span).filter((id) => !tripDuring(id, span));
  return { tripDuring, siteAt, unitsAt, unitsDuring };
}

function tripsOf(unit, frames) {
  const trips = [];
  let origin = unit.start;
  frames.forEach(({ units }, span) => {
    const { at, to } = units[unit.id] ?? {};
    if (at) origin = at;
    if (!to) return;
    if (trips.at(-1)?.arrives === span) trips.at(-1).arrives += 1;
    else trips.push({ vehicle: unit.id, origin, destination: to, leaves: span, arrives: span + 1 });
  });
  return trips;
}
