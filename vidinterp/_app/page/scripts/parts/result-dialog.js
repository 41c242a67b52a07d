// Play a finished video: as it is if the browser can, and otherwise encoded on the way.

import { fill, h } from "../dom.js";
import { clock } from "../format.js";
import { iconButton } from "./controls.js";
import { openDialog } from "./layout.js";
import { Player } from "./player.js";

export function playResult(job) {
  const body = h("div", { class: "stack" });
  const dialog = openDialog(
    "result",
    job.name,
    iconButton("close", "Close", () => dialog.close()),
    body,
  );

  function playEncoded() {
    const place = h("input", {
      type: "range",
      class: "grow",
      "aria-label": "Place in the video",
      max: job.seconds,
      step: "any",
    });
    const player = new Player((time) => Object.assign(place, { value: time, ariaValueText: clock(time) }));
    place.addEventListener("change", () => player.seek(place.valueAsNumber));
    dialog.addEventListener("close", () => player.stop());
    fill(body, player.node, h("div", { class: "row" }, player.button, place, player.readout));
    player.load(`jobs/${job.id}`, job.seconds);
    player.play();
  }

  // Browsers play the picture of many an MKV, but pass over its sound without a word.
  if (!job.output.endsWith(".mp4")) {
    playEncoded();
    return;
  }
  const onloadedmetadata = ({ target }) => target.videoWidth || playEncoded();
  const video = h("video", {
    src: `/api/jobs/${job.id}/file`,
    controls: true,
    autoplay: true,
    onerror: playEncoded,
    onloadedmetadata,
  });
  fill(body, h("div", { class: "stage" }, video));
}
