// A whole tape as a row of pictures, with its recordings above and its gaps marked.

import { clamp, drag, h, keyedList, percent, write } from "../dom.js";
import { capitalised, clock, lengthOf } from "../format.js";
import { showThumbnail, thumbnail } from "./thumbnail.js";

const TILES = 12; // across the strip, at any zoom
const SHORTEST_VIEW = 12; // seconds across the strip, at the closest
const SHORTEST_RECORDING = 0.5;

/** Seconds that an arrow key moves by, or 0 for another key. */
export const stepOf = (event) =>
  ({ ArrowLeft: -1, ArrowRight: 1 })[event.key] * (event.shiftKey ? 10 : event.altKey ? 0.1 : 1) || 0;

export class Filmstrip {
  #source = null;
  #zoom = 1;
  #time = 0;

  /** `onSeek(time)` moves the player, and `onTrim(recording, start, end)` asks for an edit. */
  constructor({ onSeek, onTrim }) {
    Object.assign(this, { onSeek, onTrim });
    const [bands, tiles, shades] = ["bands", "tiles", "shades"].map((name) => h("div", { class: name }));
    this.showBands = keyedList(bands, () => this.#band());
    this.showTiles = keyedList(tiles, (tile) => this.#tile(tile));
    this.showShades = keyedList(shades, () => this.#shade());
    this.playhead = h("div", { class: "playhead" });
    const seek = (event) => onSeek(this.#timeAt(event));
    const onpointerdown = (event) => {
      seek(event);
      drag(event, seek);
    };
    this.track = h(
      "div",
      {
        class: "track",
        role: "slider",
        tabindex: 0,
        "aria-label": "Place on the tape",
        "aria-valuemin": 0,
        onpointerdown,
      },
      tiles,
      shades,
    );
    this.reel = h("div", { class: "reel" }, bands, this.track, this.playhead);
    this.node = h("div", { class: "filmstrip", tabindex: -1, onscroll: () => this.#renderTiles() }, this.reel);
  }

  show(source, selected) {
    const isAnother = source.id !== this.#source?.id;
    this.#source = source;
    if (isAnother) this.zoomBy(0);
    const whole = source.seconds;
    this.track.ariaValueMax = Math.round(whole);
    this.showBands(source.recordings.map((each) => ({ ...each, whole, isSelected: each.id === selected })));
    const skipped = source.recordings
      .filter((each) => each.skip)
      .map(({ start, end }) => ({ start, end, kind: "skipped" }));
    this.showShades([...source.gaps, ...skipped].map((span) => ({ ...span, whole, id: `${span.kind} ${span.start}` })));
    this.#renderTiles();
  }

  moveTo(time) {
    this.#time = time;
    if (!this.#source) return;
    this.playhead.style.left = percent(time / this.#source.seconds);
    this.track.ariaValueNow = time.toFixed(1);
    this.track.ariaValueText = clock(time, 1);
    const place = this.playhead.offsetLeft - this.node.scrollLeft;
    if (place < 0 || place > this.node.clientWidth) this.#centre();
  }

  get canZoomIn() {
    return this.#source.seconds / this.#zoom >= 2 * SHORTEST_VIEW;
  }

  get canZoomOut() {
    return this.#zoom > 1;
  }

  zoomBy(factor) {
    this.#zoom = Math.max(1, this.#zoom * factor);
    this.reel.style.width = percent(this.#zoom);
    this.#centre();
    this.#renderTiles();
  }

  #centre() {
    this.node.scrollLeft = (this.#time / this.#source.seconds) * this.reel.clientWidth - this.node.clientWidth / 2;
  }

  #timeAt(event) {
    const box = this.track.getBoundingClientRect();
    return clamp((event.clientX - box.left) / box.width, 0, 1) * this.#source.seconds;
  }

  #renderTiles() {
    const count = TILES * this.#zoom;
    const step = this.#source.seconds / count;
    const first = Math.floor((count * this.node.scrollLeft) / (this.reel.clientWidth || 1));
    const numbers = Array.from({ length: Math.min(TILES + 1, count - first) }, (_, index) => first + index);
    this.showTiles(
      numbers.map((number) => ({
        id: `${this.#source.id} ${number}/${count}`,
        number,
        count,
        time: this.#timeToShow(number * step, (number + 1) * step),
      })),
    );
  }

  #tile({ number, count }) {
    const frame = thumbnail();
    const step = this.#source.seconds / count;
    const node = h(
      "div",
      { class: "tile" },
      frame,
      h("span", { class: "tick" }, clock(number * step, step < 1 ? 1 : 0)),
    );
    place(node, { start: number, end: number + 1, whole: count });
    return { node, update: ({ time }) => showThumbnail(frame, `sources/${this.#source.id}`, time) };
  }

  /** The middle of a tile's longest part of a recording, since its gaps are shaded over. */
  #timeToShow(start, end) {
    const parts = this.#source.recordings.map((each) => ({
      start: Math.max(start, each.start),
      end: Math.min(end, each.end),
    }));
    const [longest = { start, end }] = parts
      .filter((part) => lengthOf(part) > 0)
      .sort((a, b) => lengthOf(b) - lengthOf(a));
    return (longest.start + longest.end) / 2;
  }

  #shade() {
    const node = h("div", { class: "shade" });
    const update = (span) => {
      place(node, span);
      node.dataset.kind = span.kind;
      node.title = `${capitalised(span.kind)}: left out`;
    };
    return { node, update };
  }

  #band() {
    let recording;
    const name = h("span", { class: "name" });
    const handles = ["start", "end"].map((edge) =>
      this.#handle(
        edge,
        () => recording,
        (span) => place(node, span),
      ),
    );
    const node = h(
      "div",
      { class: "band", onclick: (event) => event.target.role || this.onSeek(recording.start) },
      name,
      handles,
    );
    const update = (now) => {
      recording = now;
      place(node, now);
      write(name, now.name);
      node.title = now.name;
      node.classList.toggle("selected", now.isSelected);
      node.classList.toggle("skipped", now.skip);
      for (const handle of handles) {
        const time = now[handle.dataset.edge];
        Object.assign(handle, { ariaValueMax: now.whole, ariaValueNow: time, ariaValueText: clock(time, 1) });
      }
    };
    return { node, update };
  }

  /** One end of the selected recording, which can be dragged, or moved by the arrow keys. */
  #handle(edge, current, preview) {
    const moved = (time) => {
      const { recordings, seconds } = this.#source;
      const recording = current();
      const index = recordings.findIndex((each) => each.id === recording.id);
      const [low, high] =
        edge === "start"
          ? [recordings[index - 1]?.end ?? 0, recording.end - SHORTEST_RECORDING]
          : [recording.start + SHORTEST_RECORDING, recordings[index + 1]?.start ?? seconds];
      return { ...recording, [edge]: clamp(time, low, high) };
    };
    const commit = async (span) => {
      if (span[edge] !== current()[edge] && !(await this.onTrim(span, span.start, span.end))) preview(current());
    };
    const onpointerdown = (press) => {
      let span = current();
      const move = (event) => {
        preview((span = moved(this.#timeAt(event))));
        this.onSeek(span[edge], span.id);
      };
      drag(press, move, () => commit(span));
    };
    const onkeydown = (event) => {
      if (!stepOf(event)) return;
      event.preventDefault();
      const span = moved(current()[edge] + stepOf(event));
      this.onSeek(span[edge], span.id);
      commit(span);
    };
    const label = `${capitalised(edge)} of the recording`;
    return h("span", {
      class: "handle",
      "data-edge": edge,
      role: "slider",
      tabindex: 0,
      "aria-label": label,
      "aria-valuemin": 0,
      onpointerdown,
      onkeydown,
    });
  }
}

function place(node, span) {
  node.style.left = percent(span.start / span.whole);
  node.style.width = percent(lengthOf(span) / span.whole);
}
