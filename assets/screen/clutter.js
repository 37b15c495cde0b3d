// Keeps track of what is drawn where, so that labels and docks can find free space.

import { between, bounds, distance, overlap, segments } from "./geometry.js";

const CELL = 40;
const SLANT_STEP = 8;

export class Clutter {
  #cells = new Map();

  // `weight` is how much covering a pixel of it hurts. A `soft` box is only a wish to stay free.
  add(box, weight, soft = false) {
    const { x, y, width, height } = box;
    const entry = { x, y, width, height, weight, soft, countedFor: null };
    for (const key of cellsOf(box)) {
      if (!this.#cells.has(key)) this.#cells.set(key, []);
      this.#cells.get(key).push(entry);
    }
  }

  addPath(path, weight) {
    for (const [a, b] of segments(path)) {
      const square = Math.abs(a[0] - b[0]) < 1 || Math.abs(a[1] - b[1]) < 1;
      const pieces = square ? 1 : Math.min(Math.ceil(distance(a, b) / SLANT_STEP), 60);
      for (let piece = 0; piece < pieces; piece++) {
        const ends = [between(a, b, piece / pieces), between(a, b, (piece + 1) / pieces)];
        const { x, y, width, height } = bounds(ends);
        this.add({ x: x - 1.5, y: y - 1.5, width: width + 3, height: height + 3 }, weight);
      }
    }
  }

  cost(box, withSoft) {
    let cost = 0;
    for (const key of cellsOf(box)) {
      for (const entry of this.#cells.get(key) ?? []) {
        // An entry can lie in several cells.
        if (entry.countedFor === box || (entry.soft && !withSoft)) continue;
        entry.countedFor = box;
        cost += entry.weight * overlap(box, entry);
      }
    }
    return cost;
  }
}

function cellsOf({ x, y, width, height }) {
  const keys = [];
  for (let column = Math.floor(x / CELL); column * CELL <= x + width; column++) {
    for (let row = Math.floor(y / CELL); row * CELL <= y + height; row++) {
      keys.push(column * 32768 + row);
    }
  }
  return keys;
}
