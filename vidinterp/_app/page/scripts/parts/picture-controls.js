// The few choices about the picture, for one recording or for all.

import { act } from "../api.js";
import { fill, h } from "../dom.js";
import { capitalised } from "../format.js";
import { fact } from "../state.js";
import { button, choice, menu } from "./controls.js";

const CHOICES = {
  speed: [
    "Restoring",
    [
      ["best", "Best"],
      ["fast", "Fast"],
    ],
  ],
  noise: [
    "Noise removal",
    [
      ["off", "Off"],
      ["light", "Light"],
      ["normal", "Normal"],
      ["full", "Full"],
    ],
  ],
  levels: [
    "Brighten faded colours",
    [
      ["auto", "Tapes only"],
      ["on", "Yes"],
      ["off", "No"],
    ],
  ],
  crop: [
    "Black or ragged edges",
    [
      ["auto", "Crop"],
      ["off", "Keep"],
    ],
  ],
  shape: [
    "Shape",
    [
      ["auto", "As recorded"],
      ["4:3", "4:3"],
      ["16:9", "Wide"],
    ],
  ],
};
const ADVANCED = {
  size: [
    "Size",
    [
      ["720p", "720p"],
      ["1080p", "1080p"],
      ["2160p", "4K"],
    ],
  ],
  fields: [
    "Deinterlacing",
    [
      ["auto", "Follow the cadence"],
      ["field", "A frame for each field"],
      ["frame", "A frame for two fields"],
      ["telecine", "Inverse telecine"],
      ["off", "None"],
    ],
  ],
  sound: [
    "Sound",
    [
      ["auto", "Mend its faults"],
      ["off", "Leave as it is"],
    ],
  ],
};
const languageNames = new Intl.DisplayNames("en", { type: "language" });

function languageName(code) {
  try {
    return code === "und" ? "Unnamed language" : languageNames.of(code);
  } catch {
    return code; // a file may hold anything there
  }
}

export const settingsOf = (recording) => ({ ...fact("picture"), ...recording.picture });

export function pictureControls() {
  let recording = null;
  let isForAll = true;
  const setter = (name) => (value) => act("picture", { recording: isForAll ? null : recording.id, name, value });
  const made = (table, make) =>
    Object.entries(table).map(([name, [label, options]]) => ({ name, ...make(label, options, setter(name)) }));
  const [choices, advanced] = [made(CHOICES, choice), made(ADVANCED, menu)];
  const subtitles = menu("Subtitles in the picture", [], setter("subtitles"));
  const scope = choice(
    "Changes apply to",
    [
      [true, "All recordings"],
      [false, "This one"],
    ],
    (value) => (isForAll = value),
  );
  const reset = button("Use the same as the others", () => act("picture/reset", { recording: recording.id }), {
    kind: "quiet small",
    picture: "undo",
  });
  const scopeBox = h("div", { class: "scope" }, scope.node, reset);
  const decisions = h("dl", { class: "decisions" });
  const nodesOf = (controls) => controls.map((each) => each.node);
  const more = h(
    "details",
    {},
    h("summary", {}, "Advanced"),
    h("div", { class: "stack" }, nodesOf(advanced), decisions),
  );
  return {
    node: h("div", { class: "stack" }, scopeBox, nodesOf(choices), subtitles.node, more),
    show(source, now, isAlone) {
      const hasOwn = Object.keys(now.picture).length > 0;
      if (now.id !== recording?.id) isForAll = !hasOwn;
      recording = now;
      const settings = settingsOf(now);
      for (const control of [...choices, ...advanced]) control.show(settings[control.name]);
      const languages = [...new Set([...source.subtitles, settings.subtitles].filter(Boolean))];
      subtitles.node.hidden = !languages.length;
      subtitles.show(settings.subtitles, [["", "None"], ...languages.map((code) => [code, languageName(code)])]);
      scope.show(isForAll);
      scopeBox.hidden = isAlone && !hasOwn;
      reset.hidden = !hasOwn;
    },
    explain(list) {
      fill(
        decisions,
        list.flatMap(({ topic, choice: chosen, why }) => [
          h("dt", {}, capitalised(topic)),
          h("dd", { title: why }, chosen),
        ]),
      );
    },
  };
}
