// Shows any moment of a video, and plays from there with sound. At rest it shows a still, which is quicker to move.

import { request } from "../api.js";
import { clamp, fill, h, latestOnly, write } from "../dom.js";
import { clock } from "../format.js";
import { iconButton } from "./controls.js";
import { icon } from "./icons.js";
import { feed } from "./stream.js";

const LAST_MOMENT = 0.1; // seconds

export class Player {
  time = 0;
  #owner = null;
  #seconds = 0;
  #from = 0; // the time at which the stream began
  #playing = null; // aborts the stream

  /** `onMove` is called whenever `time` changes. */
  constructor(onMove) {
    this.onMove = onMove;
    this.still = h("img", { alt: "", draggable: "false" });
    this.video = h("video", {
      playsinline: true,
      hidden: true,
      onplaying: () => this.#showVideo(),
      ontimeupdate: () => this.#playing && !this.video.hidden && this.#moveTo(this.#from + this.video.currentTime),
      onended: () => this.pause(),
      onerror: () => this.#playing && this.#fail(new Error("This part cannot be played.")),
    });
    this.problem = h("p", { class: "stage-message", role: "alert" });
    this.node = h("div", { class: "stage player", onclick: () => this.toggle() }, this.still, this.video, this.problem);
    this.button = iconButton("play", "Play", () => this.toggle());
    this.button.classList.add("play");
    this.readout = h("span", { class: "readout" });
  }

  /** `owner` is "sources/3" or "jobs/5". */
  load(owner, seconds, time = 0) {
    this.stop();
    this.#owner = owner;
    this.#seconds = seconds;
    this.seek(time);
  }

  get isPlaying() {
    return Boolean(this.#playing);
  }

  seek(time) {
    const wasPlaying = this.#playing;
    this.#moveTo(time);
    if (wasPlaying) this.play();
    else this.#showStill();
  }

  toggle() {
    if (this.#playing) this.pause();
    else this.play();
  }

  play() {
    this.stop();
    if (this.time > this.#seconds - LAST_MOMENT) this.#moveTo(0);
    const { signal } = (this.#playing = new AbortController());
    this.#from = this.time;
    this.video.hidden = true;
    this.node.ariaBusy = "true";
    this.#labelButton("pause", "Pause");
    feed(this.video, `${this.#owner}/stream?at=${this.time.toFixed(3)}`, signal).catch(
      (error) => signal.aborted || this.#fail(error),
    );
  }

  pause() {
    if (!this.#playing) return;
    if (!this.video.hidden) this.#moveTo(this.#from + this.video.currentTime);
    this.stop();
    this.#showStill();
  }

  stop() {
    this.#playing?.abort();
    this.#playing = null;
    this.video.pause();
    this.node.ariaBusy = null;
    this.#labelButton("play", "Play");
  }

  #moveTo(time) {
    this.time = clamp(time, 0, this.#seconds);
    write(this.readout, `${clock(this.time, 1)} / ${clock(this.#seconds)}`);
    this.onMove(this.time);
  }

  #showVideo() {
    this.video.hidden = false;
    this.node.ariaBusy = null;
    write(this.problem, "");
  }

  #showStill = latestOnly(async () => {
    try {
      const at = Math.max(0, Math.min(this.time, this.#seconds - LAST_MOMENT));
      const picture = await (await request(`${this.#owner}/frame?at=${at.toFixed(3)}`)).blob();
      URL.revokeObjectURL(this.still.src);
      this.still.src = URL.createObjectURL(picture);
      await this.still.decode();
      this.video.hidden ||= !this.#playing;
      write(this.problem, "");
    } catch (error) {
      write(this.problem, error.message);
    }
  });

  #fail(error) {
    this.stop();
    write(this.problem, error.message);
  }

  #labelButton(picture, label) {
    fill(this.button, icon(picture));
    this.button.ariaLabel = this.button.title = label;
  }
}
