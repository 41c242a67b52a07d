// Step 2: play a tape, and keep, split, join, trim, name and date what is on it.

import { act, post } from "../api.js";
import { fill, h, keyedList, write } from "../dom.js";
import { counted, duration, joined, lengthOf, sum } from "../format.js";
import { expectPreview } from "../next-preview.js";
import { dismiss, notify } from "../notices.js";
import { button, iconButton, nextLink, progressBar, showShare } from "../parts/controls.js";
import { Filmstrip, stepOf } from "../parts/filmstrip.js";
import { footer, message, placeholder, screenOf } from "../parts/layout.js";
import { Player } from "../parts/player.js";
import { recordingList, savedField } from "../parts/recording-list.js";
import { showCover, thumbnail } from "../parts/thumbnail.js";
import { fact, isBeingRead, keptOf, sources } from "../state.js";
import { statusOf } from "./videos.js";

const NEAR = 0.05; // seconds

export function recordingsScreen(argument) {
  let wanted = Number(argument);
  let source = null;
  let lastPlanned = "";
  let selected = null; // the id of the recording that was last under the playhead

  const recording = () => source.recordings.find((each) => each.id === selected);
  const isAtPlayhead = (each) => each.start - NEAR <= player.time && player.time <= each.end + NEAR;
  const player = new Player(onMove);
  const strip = new Filmstrip({
    onSeek: seek,
    onTrim: (each, start, end) => edit("trim", { recording: each.id, start, end }),
  });
  const list = recordingList({ edit, seek, select: (each) => seek(each.start, each.id) });
  const trim = (ends) => edit("trim", { recording: selected, start: recording().start, end: recording().end, ...ends });
  const tools = {
    split: button("Split here", () => edit("split", { recording: selected, at: player.time }), {
      picture: "split",
      hint: "Split here (S)",
    }),
    start: button("Start here", () => trim({ start: player.time }), { picture: "start", hint: "Start here (I)" }),
    end: button("End here", () => trim({ end: player.time }), { picture: "end", hint: "End here (O)" }),
    undo: iconButton("undo", "Undo", () => step("undo")),
    redo: iconButton("redo", "Redo", () => step("redo")),
    closer: iconButton("zoom-in", "Show less of the tape", () => zoomBy(2)),
    further: iconButton("zoom-out", "Show more of the tape", () => zoomBy(0.5)),
  };
  const shelf = h("ul", { class: "shelf", "aria-label": "Videos" });
  const showShelf = keyedList(shelf, ({ id }) => shelfItem(() => open(id)));
  const [title, status, notes, summary] = [h("h1", { class: "name" }), h("p", { class: "muted" }), h("div"), h("p")];
  const bar = progressBar("Finding recordings");
  const dateAll = savedField(
    { "aria-label": "Date for all that have none", placeholder: "Date the undated", class: "date-all" },
    async (date) => {
      const isDone = await edit("date-undated", { date });
      if (isDone) dateAll.show("");
      return isDone;
    },
  );
  const side = h(
    "div",
    { class: "panel" },
    h("div", { class: "panel-top" }, h("div", { class: "grow" }, title, status, bar), dateAll.node),
    notes,
    list.node,
  );
  const toolbar = h(
    "div",
    { class: "row toolbar" },
    player.button,
    player.readout,
    tools.split,
    tools.start,
    tools.end,
    h("span", { class: "grow" }),
    tools.undo,
    tools.redo,
    tools.further,
    tools.closer,
  );
  const { node, setEmpty } = screenOf(
    "recordings",
    [
      h("div", { class: "workbench" }, shelf, h("div", { class: "bench" }, player.node, side, toolbar, strip.node)),
      footer(summary, nextLink("Check the picture", "#picture")),
    ],
    placeholder(
      "No recordings yet",
      "Once you add a video, its recordings are found and shown here.",
      nextLink("Add videos", "#videos"),
    ),
  );

  function edit(action, values) {
    dismiss();
    return act(`sources/${source.id}/${action}`, values);
  }

  /** The edit may have been made to another video, which is then shown. */
  async function step(direction) {
    try {
      open((await post(direction)).source ?? wanted);
    } catch (error) {
      notify(error.message, { isProblem: true });
    }
  }

  function seek(time, id = selected) {
    selected = id;
    player.seek(time);
  }

  function zoomBy(factor) {
    strip.zoomBy(factor);
    renderTools();
  }

  function open(id) {
    wanted = id;
    history.replaceState(null, "", `#recordings/${id}`);
    render();
  }

  function onMove(time) {
    const before = list.node.querySelector(".selected");
    renderTape();
    strip.moveTo(time);
    if (before !== list.node.querySelector(".selected")) list.revealSelected();
  }

  function renderTape() {
    if (!recording() || !isAtPlayhead(recording())) {
      selected = (source.recordings.findLast(isAtPlayhead) ?? recording() ?? source.recordings[0])?.id;
    }
    strip.show(source, selected);
    list.show(source, selected);
    const planned = JSON.stringify([selected, recording()?.start, recording()?.end, player.isPlaying]);
    if (planned !== lastPlanned) expectPreview(recording(), { isBusy: player.isPlaying });
    lastPlanned = planned;
    renderTools();
  }

  function renderTools() {
    const { start, end } = recording() ?? {};
    const { time } = player;
    tools.split.disabled = !(time > start + NEAR && time < end - NEAR);
    tools.start.disabled = !(time < end - NEAR && Math.abs(time - start) > NEAR);
    tools.end.disabled = !(time > start + NEAR && Math.abs(time - end) > NEAR);
    tools.closer.disabled = !strip.canZoomIn;
    tools.further.disabled = !strip.canZoomOut;
    for (const name of ["undo", "redo"]) {
      const label = fact("history")[name];
      Object.assign(tools[name], { disabled: !label, title: `${tools[name].ariaLabel} ${label ?? ""}` });
    }
  }

  function render() {
    const all = sources().filter((each) => each.state !== "failed" && each.seconds);
    setEmpty(!all.length);
    const previous = source;
    source = all.find((each) => each.id === wanted) ?? all[0];
    if (!source) return player.stop();
    wanted = source.id;
    if (source.id !== previous?.id || source.state !== previous.state) {
      const isTouched = source.id === previous?.id && player.time > 0;
      player.load(`sources/${source.id}`, source.seconds, isTouched ? player.time : (source.recordings[0]?.start ?? 0));
    }
    if (source !== previous)
      fill(
        notes,
        source.notes.map((note) => message("note", note)),
      );
    renderTape();
    strip.moveTo(player.time);
    shelf.hidden = all.length < 2;
    showShelf(
      all.map((each) => ({
        ...each,
        gaps: [],
        recordings: keptOf(each).slice(0, 1),
        status: statusOf(each, keptOf(each).length),
        isOpen: each === source,
      })),
    );
    write(title, source.name);
    write(status, isBeingRead(source) ? statusOf(source) : describe(keptOf(source)));
    bar.hidden = !isBeingRead(source);
    showShare(bar, fact(`search/${source.id}`)?.share);
    dateAll.node.hidden = source.recordings.filter((each) => !each.date).length < 2;
    return write(summary, `${describe(all.flatMap(keptOf))} in all`);
  }

  function onKey(event) {
    if (!source || event.defaultPrevented || event.target.closest("input[type=text], dialog")) return;
    const key = event.key.toLowerCase();
    const isCommand = event.ctrlKey || event.metaKey;
    const play = event.target.closest("button, a, input") ? undefined : player.button;
    const keys = isCommand
      ? { z: event.shiftKey ? tools.redo : tools.undo, y: tools.redo }
      : { " ": play, s: tools.split, i: tools.start, o: tools.end };
    if (keys[key]) keys[key].click();
    else if (stepOf(event) && !isCommand) seek(player.time + stepOf(event));
    else return;
    event.preventDefault();
  }

  document.addEventListener("keydown", onKey);
  const leave = () => {
    player.stop();
    document.removeEventListener("keydown", onKey);
  };
  return { node, render, leave };
}

const describe = (kept) => joined(counted(kept.length, "recording"), kept.length && duration(sum(kept, lengthOf)));

function shelfItem(onclick) {
  const [frame, name, status] = [thumbnail(), h("span", { class: "name" }), h("span", { class: "muted name" })];
  const opener = h("button", { type: "button", onclick }, frame, h("span", { class: "grow" }, name, status));
  const update = (source) => {
    write(name, source.name);
    write(status, source.status);
    Object.assign(opener, { title: source.name, ariaCurrent: source.isOpen ? "true" : null });
    showCover(frame, source);
  };
  return { node: h("li", {}, opener), update };
}
