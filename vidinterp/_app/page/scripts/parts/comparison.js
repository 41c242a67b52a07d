// Before and after under a slider. Both come in one picture, one above the other, so they are always in step.

import { clamp, drag, h, percent } from "../dom.js";
import { icon } from "./icons.js";

export const MOST_ZOOM = 8;
const KEY_STEP = 0.04;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class Comparison {
  zoom = 1;
  #divider = 0.5;
  #corner = [0, 0]; // of what is in view, as shares of the picture
  #pair = null; // an ImageBitmap or a video

  constructor(onZoom) {
    this.onZoom = onZoom;
    this.canvas = h("canvas", {
      role: "img",
      tabindex: 0,
      "aria-label": "Before on the left, after on the right. When zoomed in, the arrow keys move the picture.",
      onpointerdown: (event) => (this.zoom > 1 ? this.#pan(event) : this.#slide(event)),
      ondblclick: (event) => this.zoomTo(this.zoom > 1 ? 1 : 3, this.#pointOf(event)),
      onkeydown: (event) =>
        this.#onArrow(
          event,
          (steps) => (this.#corner = this.#corner.map((each, axis) => each + steps[axis] / this.zoom)),
        ),
    });
    this.canvas.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
    this.line = h(
      "div",
      {
        class: "divider",
        role: "slider",
        tabindex: 0,
        "aria-label": "Line between before and after",
        onpointerdown: (event) => this.#slide(event),
        onkeydown: (event) => this.#onArrow(event, ([across]) => (this.#divider += across)),
      },
      h("span", {}, icon("sides")),
    );
    const tags = [h("span", { class: "tag before" }, "Before"), h("span", { class: "tag after" }, "After")];
    this.node = h("div", { class: "comparison", hidden: true }, this.canvas, tags, this.line);
  }

  show(pair) {
    this.#pair?.close?.();
    this.#pair = pair;
    const [width, height] = [pair.videoWidth ?? pair.width, (pair.videoHeight ?? pair.height) / 2];
    Object.assign(this.canvas, { width, height });
    this.node.style.setProperty("--shape", width / height);
    this.node.hidden = false;
    const follow = () => {
      if (this.#pair !== pair) return;
      this.#draw();
      if (pair.paused === false) requestAnimationFrame(follow);
    };
    follow();
  }

  /** `point` stays where it is. */
  zoomTo(wanted, point = [this.#divider, 0.5]) {
    const zoom = clamp(wanted, 1, MOST_ZOOM);
    this.#corner = this.#corner.map((each, axis) => each + point[axis] / this.zoom - point[axis] / zoom);
    this.zoom = zoom;
    this.node.classList.toggle("zoomed", zoom > 1);
    this.onZoom(zoom);
    this.#draw();
  }

  #draw() {
    this.#divider = clamp(this.#divider, 0, 1);
    this.#corner = this.#corner.map((each) => clamp(each, 0, 1 - 1 / this.zoom));
    this.line.style.left = percent(this.#divider);
    this.line.ariaValueNow = Math.round(100 * this.#divider);
    if (!this.#pair) return;
    const { width, height } = this.canvas;
    const context = this.canvas.getContext("2d");
    const [left, top] = [this.#corner[0] * width, this.#corner[1] * height];
    const border = Math.round(this.#divider * width);
    for (const [from, to, below] of [
      [0, border, 0],
      [border, width, height],
    ]) {
      if (to > from) {
        const part = [left + from / this.zoom, top + below, (to - from) / this.zoom, height / this.zoom];
        context.drawImage(this.#pair, ...part, from, 0, to - from, height);
      }
    }
  }

  #pointOf(event) {
    const box = this.canvas.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
  }

  #slide(press) {
    const move = (event) => {
      [this.#divider] = this.#pointOf(event);
      this.#draw();
    };
    move(press);
    drag(press, move);
  }

  #pan(press) {
    const [from, corner] = [this.#pointOf(press), this.#corner];
    drag(press, (event) => {
      this.#corner = this.#pointOf(event).map((each, axis) => corner[axis] - (each - from[axis]) / this.zoom);
      this.#draw();
    });
  }

  #onWheel(event) {
    event.preventDefault();
    this.zoomTo(this.zoom * 2 ** (-event.deltaY / 400), this.#pointOf(event));
  }

  #onArrow(event, move) {
    if (!Object.hasOwn(ARROWS, event.key)) return;
    event.preventDefault();
    move(ARROWS[event.key].map((each) => each * KEY_STEP));
    this.#draw();
  }
}
