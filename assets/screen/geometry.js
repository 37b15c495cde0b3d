// Plane geometry. A point is [x, y]; a path is a list of points.

export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

export const mix = (from, to, share) => from + (to - from) * share;

export const between = (a, b, share) => [mix(a[0], b[0], share), mix(a[1], b[1], share)];

export const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

export const segments = (path) => path.slice(1).map((point, place) => [path[place], point]);

export const pathData = (path) =>
  `M${path.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;

export const translation = ([x, y]) => `translate(${x.toFixed(1)} ${y.toFixed(1)})`;

export const circleData = ([x, y], r) =>
  `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

export const boxAround = ([x, y], width, height = width) => ({
  x: x - width / 2,
  y: y - height / 2,
  width,
  height,
});

export function bounds(points) {
  const box = { left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity };
  for (const [x, y] of points) {
    box.left = Math.min(box.left, x);
    box.right = Math.max(box.right, x);
    box.top = Math.min(box.top, y);
    box.bottom = Math.max(box.bottom, y);
  }
  return { x: box.left, y: box.top, width: box.right - box.left, height: box.bottom - box.top };
}

export function overlap(a, b) {
  const width = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const height = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  return width > 0 && height > 0 ? width * height : 0;
}

function distanceToSegment(point, [a, b]) {
  const along = (point[0] - a[0]) * (b[0] - a[0]) + (point[1] - a[1]) * (b[1] - a[1]);
  return distance(point, between(a, b, clamp(along / (distance(a, b) ** 2 || 1), 0, 1)));
}

export const distanceToPath = (point, path) =>
  segments(path).reduce((least, part) => Math.min(least, distanceToSegment(point, part)), Infinity);

// The middle of the longest straight part, where a line's symbol goes.
export function middle(path, share = 0.5) {
  const longer = (one, other) => (distance(...other) > distance(...one) ? other : one);
  return between(...segments(path).reduce(longer), share);
}

const side = (a, b, point) => (b[0] - a[0]) * (point[1] - a[1]) > (b[1] - a[1]) * (point[0] - a[0]);

export function crosses(path, strokes) {
  return segments(path).some(([a, b]) =>
    strokes.some(([c, d]) => side(a, b, c) !== side(a, b, d) && side(c, d, a) !== side(c, d, b)),
  );
}

// By winding number, so that a loop drawn past its own start has no hole.
export function encloses(loop, point) {
  let winding = 0;
  for (const [a, b] of segments([...loop, loop[0]])) {
    if (a[1] <= point[1] && b[1] > point[1] && side(a, b, point)) winding += 1;
    if (a[1] > point[1] && b[1] <= point[1] && !side(a, b, point)) winding -= 1;
  }
  return winding !== 0;
}

// A stroke is a lasso if it comes back towards its start and has an inside; else it is a slash.
export function isLasso(stroke) {
  const length = segments(stroke).reduce((sum, part) => sum + distance(...part), 0);
  const edges = segments([...stroke, stroke[0]]);
  const area = Math.abs(edges.reduce((sum, [a, b]) => sum + a[0] * b[1] - a[1] * b[0], 0)) / 2;
  return distance(stroke[0], stroke.at(-1)) < 0.36 * length && area > 0.012 * length ** 2;
}
