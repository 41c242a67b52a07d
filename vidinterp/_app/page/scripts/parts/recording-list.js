// One tape's recordings, with what is left out between them.

import { h, keyedList, write } from "../dom.js";
import { capitalised, clock, duration, lengthOf } from "../format.js";
import { button, iconButton } from "./controls.js";
import { coverTime, showThumbnail, thumbnail } from "./thumbnail.js";

/** `edit(action, values)` resolves to whether it was done. `select(recording)` and `seek(time)` move the player. */
export function recordingList(actions) {
  const node = h("ol", { class: "recording-list", "aria-label": "Recordings" });
  const show = keyedList(node, (item) => (item.isGap ? gapRow : recordingRow)(actions));
  return {
    node,
    show(source, selected) {
      const last = source.recordings.at(-1);
      const recordings = source.recordings.map((each) => ({
        ...each,
        source: source.id,
        isSelected: each.id === selected,
        isLast: each === last,
      }));
      const gaps = source.gaps.map((gap) => ({ ...gap, isGap: true, id: `${source.id} ${gap.start}` }));
      show([...recordings, ...gaps].sort((a, b) => a.start - b.start));
    },
    revealSelected: () => node.querySelector(".selected")?.scrollIntoView({ block: "nearest" }),
  };
}

/** A text field that is saved on leaving it. What a person is typing is not replaced by news from the server. */
export function savedField(attributes, save) {
  let saved = "";
  let isEdited = false;
  const node = h("input", {
    type: "text",
    spellcheck: "false",
    ...attributes,
    oninput: () => (isEdited = true),
    async onchange() {
      isEdited = false;
      node.ariaInvalid = (await save(node.value)) ? null : "true";
    },
    onkeydown({ key }) {
      if (key !== "Escape") return;
      isEdited = false;
      show(saved);
    },
  });
  function show(value) {
    saved = value;
    if (!isEdited) Object.assign(node, { value, ariaInvalid: null });
  }
  return { node, show };
}

function recordingRow({ edit, select }) {
  let recording = {};
  const change = (action, values) => edit(action, { recording: recording.id, ...values });
  const keep = h("input", {
    type: "checkbox",
    title: "Keep this recording",
    async onchange() {
      if (!(await change("skip", { skip: !keep.checked }))) keep.checked = !recording.skip;
    },
  });
  const frame = thumbnail();
  const name = savedField({ class: "recording-name", "aria-label": "Name" }, (text) =>
    change("rename", { name: text }),
  );
  const date = savedField(
    {
      class: "recording-date",
      "aria-label": "Date",
      placeholder: "Add a date",
      title: "A year, a month or a day: 1994, 1994-12 or 1994-12-25",
    },
    (text) => change("date", { date: text }),
  );
  const span = h("span", { class: "muted" });
  const join = iconButton("join", "Join with the next", () => change("merge"));
  const choose = () => recording.isSelected || select(recording);
  const node = h(
    "li",
    { class: "recording", onclick: choose, onfocusin: choose },
    keep,
    frame,
    h("div", { class: "recording-text" }, name.node, h("div", { class: "row" }, date.node, span)),
    join,
  );
  const update = (now) => {
    if (now.name !== recording.name) name.show(now.name);
    if (now.date !== recording.date) date.show(now.date.replace("T", " "));
    if (now.skip !== recording.skip) keep.checked = !now.skip; // a click selects the row first, which must not undo it
    recording = now;
    keep.ariaLabel = `Keep ${now.name}`;
    write(span, `${clock(now.start)} – ${clock(now.end)}`);
    join.disabled = now.isLast;
    node.classList.toggle("selected", now.isSelected);
    node.classList.toggle("skipped", now.skip);
    showThumbnail(frame, `sources/${now.source}`, coverTime(now));
  };
  return { node, update };
}

function gapRow({ edit, seek }) {
  let gap;
  const text = h("button", {
    type: "button",
    class: "plain",
    title: "Show this place",
    onclick: () => seek(gap.start + Math.min(0.5, lengthOf(gap) / 2)),
  });
  const keep = button("Take back", () => edit("take-back", { start: gap.start, end: gap.end }), {
    kind: "quiet small",
  });
  const update = (now) => {
    gap = now;
    write(text, `${capitalised(now.kind)}, ${duration(lengthOf(now))}, left out`);
  };
  return { node: h("li", { class: "gap" }, text, keep), update };
}
