// Step 3: before and after at any point of a recording, still or moving, with the choices beside it.

import { get, request } from "../api.js";
import { fill, h, latestOnly, write } from "../dom.js";
import { clock, lengthOf } from "../format.js";
import { expectedPreview, expectPreview } from "../next-preview.js";
import { Comparison, MOST_ZOOM } from "../parts/comparison.js";
import { button, menu, nextLink, progressBar, relabel, showShare } from "../parts/controls.js";
import { icon } from "../parts/icons.js";
import { footer, message, placeholder, screenOf } from "../parts/layout.js";
import { pictureControls, settingsOf } from "../parts/picture-controls.js";
import { coverTime, thumbnailAddress } from "../parts/thumbnail.js";
import { fact, keptOf, sources } from "../state.js";

export function pictureScreen(argument) {
  let wanted = argument ?? expectedPreview();
  let recording = null;
  let shown = ""; // all that the picture depends on, but the time
  let motion = null; // `{ stop, isPlaying }` while a moving preview is made or played
  let isWaiting = false;
  const leaving = new AbortController();

  const zoom = h("input", {
    type: "range",
    "aria-label": "Zoom",
    min: 1,
    max: MOST_ZOOM,
    step: 0.25,
    value: 1,
    oninput: () => comparison.zoomTo(zoom.valueAsNumber),
  });
  const comparison = new Comparison((value) => (zoom.value = value));
  const controls = pictureControls();
  const chooser = menu("Recording", [], (id) => {
    wanted = id;
    history.replaceState(null, "", `#picture/${id}`);
    render();
  });
  const place = h("input", { type: "range", class: "grow", "aria-label": "Place in the recording", oninput: refresh });
  const move = button("", () => (motion ? refresh() : showMotion()), { kind: "motion" });
  const [readout, busyText, busyBar] = [h("span", { class: "readout" }), h("span"), progressBar("Progress")];
  const busy = h("div", { class: "stage-busy", role: "status" }, busyText, busyBar);
  const problem = h("p", { class: "stage-message", role: "alert" });
  const standIn = h("img", { alt: "", class: "stand-in" }); // until the first pair has come
  const stage = h("div", { class: "stage" }, standIn, comparison.node, problem, busy);
  const copied = message("note", "This one is HD already, so its picture stays as it is.");
  const viewer = h(
    "div",
    { class: "viewer" },
    stage,
    h("div", { class: "row toolbar" }, move, place, readout, h("label", { class: "row zoom" }, icon("zoom-in"), zoom)),
  );
  const { node, setEmpty } = screenOf(
    "picture",
    [
      h(
        "div",
        { class: "workbench" },
        viewer,
        h(
          "div",
          { class: "panel stack" },
          h("h1", { class: "unseen" }, "Before and after"),
          chooser.node,
          copied,
          controls.node,
        ),
      ),
      footer(
        h("p", {}, "Drag the line to compare. These choices suit most videos as they are."),
        nextLink("Choose where to save", "#save"),
      ),
    ],
    placeholder(
      "Nothing to look at yet",
      "Once a video’s recordings are found, you can see them here before and after.",
      nextLink("Add videos", "#videos"),
    ),
  );

  const address = (kind) => `recordings/${recording.id}/${kind}?at=${place.value}`;

  const showStill = latestOnly(async () => {
    const [asked, askedFor] = [address("still"), shown];
    try {
      const pair = await createImageBitmap(await (await request(asked, { signal: leaving.signal })).blob());
      if (!motion?.isPlaying) comparison.show(pair);
      standIn.remove();
      write(problem, "");
    } catch (error) {
      write(problem, error.message);
    }
    isWaiting = asked !== address("still") || askedFor !== shown;
    renderBusy();
    if (!isWaiting && !problem.textContent) explain();
  });

  const explain = latestOnly(async () =>
    controls.explain(await get(address("decisions"), leaving.signal).catch(() => [])),
  );

  function refresh() {
    motion?.stop();
    write(readout, (place.ariaValueText = `${clock(place.valueAsNumber)} / ${clock(lengthOf(recording))}`));
    isWaiting = true;
    renderBusy();
    showStill();
  }

  async function showMotion() {
    const video = Object.assign(h("video"), { muted: true, loop: true, playsInline: true });
    const aborter = new AbortController();
    const stop = () => {
      aborter.abort();
      video.pause();
      URL.revokeObjectURL(video.src);
      motion = null;
    };
    motion = { stop, isPlaying: false };
    renderBusy();
    try {
      video.src = URL.createObjectURL(await (await request(address("clip"), { signal: aborter.signal })).blob());
      await video.play();
      aborter.signal.throwIfAborted();
      motion.isPlaying = true;
      comparison.show(video);
    } catch (error) {
      if (aborter.signal.aborted) return;
      stop();
      write(problem, error.message);
    }
    renderBusy();
  }

  function renderBusy() {
    const isMakingClip = motion && !motion.isPlaying;
    const compiling = fact("compiling");
    busy.hidden = !isWaiting && !isMakingClip;
    stage.ariaBusy = busy.hidden ? null : "true";
    stage.dataset.shows = motion?.isPlaying ? "clip" : "still";
    const [text, share] = compiling
      ? ["Getting ready for this computer. This happens only once.", compiling.share]
      : isMakingClip
        ? ["Restoring a few seconds…", fact("clip")?.share]
        : ["Restoring this moment…"];
    write(busyText, text);
    showShare(busyBar, share);
    relabel(move, motion ? "Back to the still" : "See it move", motion ? "pause" : "play");
  }

  function render() {
    const all = sources().flatMap((source) => keptOf(source).map((each) => [source, each]));
    setEmpty(!all.length);
    if (!all.length) return;
    const [source, now] = all.find(([, each]) => each.id === wanted) ?? all.find(([each]) => !each.is_copied) ?? all[0];
    const isAnother = now.id !== recording?.id;
    recording = now;
    wanted = now.id;
    expectPreview(now, { isBusy: true });
    chooser.show(
      now.id,
      all.map(([, each]) => [each.id, each.name]),
    );
    controls.show(source, now, all.length === 1);
    controls.node.hidden = source.is_copied;
    copied.hidden = !source.is_copied;
    Object.assign(place, { max: Math.max(0, lengthOf(now) - 0.1).toFixed(1), step: 0.1 });
    if (isAnother) place.value = coverTime(now) - now.start;
    if (isAnother && comparison.node.hidden) standIn.src = thumbnailAddress(`sources/${source.id}`, coverTime(now));
    const depends = JSON.stringify([now.id, now.start, now.end, settingsOf(now)]);
    if (depends !== shown) {
      shown = depends;
      if (isAnother) fill(problem);
      refresh();
    }
    renderBusy();
  }

  function leave() {
    motion?.stop();
    leaving.abort();
  }
  return { node, render, leave };
}
