"use strict";
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const stage = element("stage");
const SIDES = ["left", "right"];
const DIGITS = data.reference ? { psnr: 2, ssim: 4, vmaf: 1, fps: 0 } : { fps: 0 };
const view = { divider: 0.5, zoom: 1, x: 0, y: 0 }; // x and y are shares of the stage
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const isShown = (method) => SIDES.some((side) => element(side).value === method);

function place() {
  view.divider = clamp(view.divider, 0, 1);
  view.x = clamp(view.x, 1 - view.zoom, 0);
  view.y = clamp(view.y, 1 - view.zoom, 0);
  for (const side of SIDES) {
    element(`${side}-picture`).style.transform = `translate(${100 * view.x}%, ${100 * view.y}%) scale(${view.zoom})`;
  }
  element("right-side").style.clipPath = `inset(0 0 0 ${100 * view.divider}%)`;
  element("divider").style.left = `${100 * view.divider}%`;
  element("divider").setAttribute("aria-valuenow", Math.round(100 * view.divider));
  element("zoom").value = view.zoom;
  // Once pixels are large, the browser's own smoothing would hide the difference.
  stage.classList.toggle("magnified", stage.clientWidth * view.zoom >= 2 * data.width);
}

function zoomTo(zoom, x, y) {
  const ratio = clamp(zoom, 1, Number(element("zoom").max)) / view.zoom;
  Object.assign(view, { zoom: view.zoom * ratio, x: x + (view.x - x) * ratio, y: y + (view.y - y) * ratio });
  place();
}

function pointAt(event) {
  const box = stage.getBoundingClientRect();
  return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
}

function show() {
  for (const side of SIDES) {
    const method = element(side).value;
    const picture = element(`${side}-picture`);
    picture.src = `data:image/jpeg;base64,${data.pictures[method][element("frame").selectedIndex]}`;
    picture.alt = element(`${side}-tag`).textContent = method;
  }
  drawTable();
  if (data.reference) drawPlot();
}

function drawTable() {
  element("rows").replaceChildren();
  for (const result of data.results) {
    const row = element("rows").insertRow();
    row.classList.toggle("shown", isShown(result.method));
    row.insertCell().textContent = result.method;
    for (const [key, digits] of Object.entries(DIGITS)) row.insertCell().textContent = result[key]?.toFixed(digits) ?? "-";
  }
}

function draw(kind, attributes, text = "") {
  const shape = document.createElementNS(element("plot").namespaceURI, kind);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return element("plot").appendChild(shape);
}

function drawPlot() {
  const key = element("score").value;
  const scores = data.results.map((result) => result[key]);
  const speeds = data.results.map((result) => Math.log10(result.fps));
  const margin = (Math.max(...scores) - Math.min(...scores)) * 0.08 || 0.01;
  const [low, high] = [Math.min(...scores) - margin, Math.max(...scores) + margin];
  const [slow, fast] = [Math.floor(Math.min(...speeds)), Math.max(...speeds) + 0.8];
  const across = (speed) => 60 + (570 * (speed - slow)) / (fast - slow);
  const down = (score) => 360 - (350 * (score - low)) / (high - low);
  element("plot").replaceChildren();
  for (let power = slow; power <= fast; power++) {
    draw("line", { x1: across(power), x2: across(power), y1: 10, y2: 360 });
    draw("text", { x: across(power), y: 378, "text-anchor": "middle" }, `${10 ** power} fps`);
  }
  for (let step = 0; step <= 4; step++) {
    const score = low + ((high - low) * step) / 4;
    draw("line", { x1: 60, x2: 630, y1: down(score), y2: down(score) });
    draw("text", { x: 54, y: down(score) + 4, "text-anchor": "end" }, score.toFixed(DIGITS[key]));
  }
  const labels = [];
  for (const result of [...data.results].sort((a, b) => b[key] - a[key])) {
    const [x, y] = [across(Math.log10(result.fps)), down(result[key])];
    const kind = isShown(result.method) ? "shown" : "";
    const level = Math.max(y, ...labels.filter((label) => Math.abs(label.x - x) < 100).map((label) => label.level + 13));
    labels.push({ x, level });
    draw("line", { x1: x, y1: y, x2: x + 10, y2: level });
    draw("circle", { cx: x, cy: y, r: 4, class: kind });
    draw("text", { x: x + 11, y: level + 4, class: kind }, result.method);
  }
}

let grip = null;
stage.addEventListener("pointerdown", (event) => {
  const [x, y] = pointAt(event);
  grip = { divider: event.target === element("divider") || view.zoom === 1, x: x - view.x, y: y - view.y };
  stage.setPointerCapture(event.pointerId);
});
stage.addEventListener("pointermove", (event) => {
  if (!grip) return;
  const [x, y] = pointAt(event);
  Object.assign(view, grip.divider ? { divider: x } : { x: x - grip.x, y: y - grip.y });
  place();
});
stage.addEventListener("lostpointercapture", () => (grip = null));
stage.addEventListener("wheel", (event) => {
  if (view.zoom === 1 && event.deltaY > 0) return; // let the page scroll
  event.preventDefault();
  zoomTo(view.zoom * 2 ** (-event.deltaY / 300), ...pointAt(event));
});
element("divider").addEventListener("keydown", (event) => {
  view.divider += { ArrowLeft: -0.02, ArrowRight: 0.02 }[event.key] ?? 0;
  place();
});
element("zoom").addEventListener("input", (event) => zoomTo(Number(event.target.value), view.divider, 0.5));
for (const id of [...SIDES, "frame", "score"]) element(id).addEventListener("change", show);

const names = Object.keys(data.pictures);
const best = data.reference ? data.results.reduce((a, b) => (b.psnr > a.psnr ? b : a)) : data.results.at(-1);
for (const side of SIDES) element(side).append(...names.map((name) => new Option(name)));
element("left").value = "original";
element("right").value = ["restore", "restore-fast"].find((name) => names.includes(name)) ?? best.method;
if (!data.reference) for (const scored of document.querySelectorAll(".scored")) scored.hidden = true;
element("frame").append(...data.times.map((time) => new Option(`${time.toFixed(2)} s`)));
for (const key of ["psnr", "ssim", "vmaf"]) {
  if (data.results[0][key] !== null) element("score").append(new Option(key.toUpperCase(), key));
}
document.title = element("name").textContent = data.title ? `${data.input}: ${data.title}` : data.input;
element("basis").textContent = data.reference
  ? `Scores are against the reference ${data.reference}, at ${data.width}x${data.height}.`
  : "There is no reference, so there are no scores: judge by eye. For tapes and discs, use vidinterp restore.";
stage.style.aspectRatio = `${data.width} / ${data.height}`;
stage.style.width = `min(100%, ${(80 * data.width) / data.height}vh)`;
show();
place();
