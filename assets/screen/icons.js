// Every icon, as one stroked path on a 20 by 20 grid.

import { html, svg } from "./dom.js";

const ring = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
const wheels = ring(6, 15, 1.6) + ring(14.5, 15, 1.6);

const PATHS = {
  select: "M5 3v12.5l3.4-3 2.2 4.7 2.2-1-2.2-4.6H15z",
  line_down: "M5 5l10 10M15 5 5 15",
  line_stuck_closed: "M5 9h10v7.5H5zM7 9V6.5a3 3 0 0 1 6 0V9",
  line_stuck_open: "M5 9h10v7.5H5zM7 9V6a3 3 0 0 1 5.8-1",
  load_stuck_open: `${ring(10, 10, 6.5)}M5.5 14.5l9-9`,
  load_stuck_closed: "M10 2.5V10M4.5 10h11L10 17z",
  substation_down: `M3 3h14v14H3zM7 7l6 6M13 7l-6 6`,
  substation: ring(7.5, 10, 4.5) + ring(12.5, 10, 4.5),
  erase: "M3 12l8.5-8.5 5.5 5.5-7.5 7.5h-2zM7 8l5.5 5.5M9.5 16.5H17",
  module: "M2.5 5.5h13v9h-13zM18 8.5v3M6 8.5v3M9 8.5v3M12 8.5v3",
  carrier: `M2 4.5h9.5v8.5H2zM11.5 7.5H15l3 3V13h-6.5${wheels}`,
  generator: `${ring(10, 10, 7.5)}M5.8 10c1.4-4 2.8-4 4.2 0s2.8 4 4.2 0`,
  tanker: "M10 2.5c3.5 4.2 5.3 7 5.3 9.7a5.3 5.3 0 0 1-10.6 0c0-2.7 1.8-5.5 5.3-9.7z",
  site: "M7 2.5v4M13 2.5v4M4.5 6.5h11V9a5.5 5 0 0 1-11 0zM10 14v4",
  depot: "M2.5 17V8L10 3.5 17.5 8v9zM7 17v-6h6v6",
  crew: "M2.5 15.5h15M4 15.5V12a6 6 0 0 1 4-5.7M16 15.5V12a6 6 0 0 0-4-5.7M8 10.5V4.5h4v6",
  pv: `${ring(10, 10, 3)}M10 2.5v2M10 15.5v2M2.5 10h2M15.5 10h2M4.7 4.7l1.4 1.4M13.9 13.9l1.4 1.4M4.7 15.3l1.4-1.4M13.9 6.1l1.4-1.4`,
  capacitor: "M10 2.5v5M4 7.5h12M4 12.5h12M10 12.5v5",
  regulator: `${ring(10, 10, 4.8)}M3 17 17 3M12.5 3H17v4.5`,
  tick: "M4.5 10.5l3.8 3.8 7.2-8.3",
  warning: "M10 3 2.5 16.5h15zM10 8.5v3.5M10 14.3v.1",
  undo: "M7 4 3.5 7.5 7 11M3.5 7.5H12a4.3 4.3 0 0 1 0 8.6H8",
  redo: "M13 4l3.5 3.5L13 11M16.5 7.5H8a4.3 4.3 0 0 0 0 8.6h4",
  settings: `M3 6h7M14.5 6H17M3 14h2.5M10 14h7${ring(12.2, 6, 2.1)}${ring(7.8, 14, 2.1)}`,
  theme: "M16.5 12A7 7 0 1 1 8 3.5a6 6 0 0 0 8.5 8.5z",
  help: `${ring(10, 10, 7.5)}M7.8 8a2.2 2.2 0 1 1 3.3 1.9c-.8.5-1.1.9-1.1 1.6M10 14v.1`,
  down: "M6 8.5l4 4 4-4",
  expand: "M6.5 7.5 10 4l3.5 3.5M6.5 12.5 10 16l3.5-3.5",
  pencil: "M3.5 16.5l1-4 9-9 3 3-9 9z",
  copy: "M7 7h10v10H7zM13 4.5V3H3v10h1.5",
  trash: "M3.5 5.5h13M8 5.5V3h4v2.5M5.3 5.5 6 17h8l.7-11.5",
  upload: "M10 13V3.5M6.5 7 10 3.5 13.5 7M3.5 13v3.5h13V13",
  close: "M5.5 5.5l9 9M14.5 5.5l-9 9",
  plus: "M10 4.5v11M4.5 10h11",
  minus: "M4.5 10h11",
  fit: "M3.5 7.5v-4h4M12.5 3.5h4v4M16.5 12.5v4h-4M7.5 16.5h-4v-4",
  play: "M6.5 4v12L16 10z",
  pause: "M6 4.5h1.8v11H6zM12.2 4.5H14v11h-1.8z",
  back: "M5.5 5v10M14.5 5v10l-6.5-5z",
  forward: "M14.5 5v10M5.5 5v10l6.5-5z",
};
const SOLID = ["play", "pause"];

// The icon for the diagram, centred on the origin.
export function glyph(name, size, x = 0, y = 0) {
  const transform = `translate(${x - size / 2} ${y - size / 2}) scale(${size / 20})`;
  return svg("path", { class: "glyph", d: PATHS[name], transform });
}

// Gives the page a class `icon-NAME` for each, which paints it in the text's colour.
export function installIcons() {
  const rules = Object.entries(PATHS).map(([name, path]) => {
    const drawing = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 20 20"><path d="${path}"
      fill="${SOLID.includes(name) ? "black" : "none"}" stroke="black" stroke-width="1.6"
      stroke-linecap="round" stroke-linejoin="round"/></svg>`;
    const url = `data:image/svg+xml,${encodeURIComponent(drawing)}`;
    return `.icon-${name}{background:currentColor;mask-image:url("${url}")}`;
  });
  document.head.append(html("style", {}, rules.join("\n")));
}
