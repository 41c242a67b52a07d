// Outlines on a grid of 24.

const SVG = "http://www.w3.org/2000/svg";
const RING = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18z";
const LENS = "M10.5 4a6.5 6.5 0 1 0 0 13 6.5 6.5 0 0 0 0-13zM15.5 15.5 20 20M8 10.5h5";
const PATHS = {
  add: "M12 5v14M5 12h14",
  alert: `${RING}M12 7.5v5M12 16.2v.1`,
  archive: "M3.5 5h17v4h-17zM5 9v10h14V9M10 13h4",
  check: "m5 12.5 4.5 4.5L19 7.5",
  close: "m6.5 6.5 11 11m0-11-11 11",
  disc: `${RING}M12 9.5a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5z`,
  down: "M12 5v14m-6-6 6 6 6-6",
  drive: "M3 13h18v6H3zM3 13l3-8h12l3 8M17 16h.1",
  end: "M14 5h4v14h-4M4 12h9m-3-3 3 3-3 3",
  expand: "m7 10 5 5 5-5",
  file: "M4 5h16v14H4zM8 5v14M16 5v14M4 9.7h4M4 14.3h4M16 9.7h4M16 14.3h4",
  first: "M5 4h14M12 20V9m-5 5 5-5 5 5",
  folder: "M3 6h6l2 2.5h10V19H3z",
  home: "m3.5 11.5 8.5-7.5 8.5 7.5M6 10v10h12V10",
  info: `${RING}M12 11.5v5M12 7.8v.1`,
  join: "M12 3v6M9 6l3 3 3-3M12 21v-6M9 18l3-3 3 3M5 12h14",
  next: "M5 12h14m-6-6 6 6-6 6",
  pause: "M8.5 5.5v13M15.5 5.5v13",
  play: "M8 5.5v13L18.5 12z",
  power: "M12 3.5v8M7.5 6.5a7.5 7.5 0 1 0 9 0",
  redo: "m15 5 4.5 4.5L15 14M19 9.5h-9a5 5 0 0 0 0 10h3",
  retry: "M19.5 12a7.5 7.5 0 1 1-2.5-5.6M17.5 2.5v4.5H13",
  sides: "m9 8-4 4 4 4M15 8l4 4-4 4",
  split: "M12 3v18M8 7H3v10h5M16 7h5v10h-5",
  start: "M10 5H6v14h4M20 12h-9m3-3-3 3 3 3",
  television: "M3 5h18v12H3zM8 20.5h8",
  undo: "M9 5 4.5 9.5 9 14M5 9.5h9a5 5 0 0 1 0 10h-3",
  up: "M12 19V5m-6 6 6-6 6 6",
  "zoom-in": `${LENS}M10.5 8v5`,
  "zoom-out": LENS,
};

export function icon(name) {
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS(SVG, tag));
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("class", `icon icon-${name}`);
  svg.setAttribute("aria-hidden", "true");
  path.setAttribute("d", PATHS[name]);
  svg.append(path);
  return svg;
}
