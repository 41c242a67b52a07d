// Step 4: where the results go and in what form, and what that will cost.

import { act, get } from "../api.js";
import { fill, h, keyedList, latestOnly, write } from "../dom.js";
import { capitalised, counted, duration, roughly, size, sum } from "../format.js";
import { button, choice, nextLink, relabel } from "../parts/controls.js";
import { chooseFolder } from "../parts/folder-dialog.js";
import { icon } from "../parts/icons.js";
import { footer, heading, message, placeholder, screenOf } from "../parts/layout.js";
import { overall } from "../progress.js";
import { fact, isBeingRead, jobs, keptOf, sources } from "../state.js";

const form = (picture, name, text) => [icon(picture), h("strong", {}, name), h("small", {}, text)];
const FORMS = [
  [
    false,
    form(
      "television",
      "TV and photo library",
      "MP4 files that play on any television, phone or computer, and sort by their date.",
    ),
  ],
  [true, form("archive", "Archive", "MKV files that keep the original sound, and every language and subtitle.")],
];

export function saveScreen() {
  let depends = "";
  const folder = h("span", { class: "path grow" });
  const change = async () => {
    const chosen = await chooseFolder(fact("destination").folder);
    if (chosen) await act("destination", { folder: chosen });
  };
  const forms = choice("Made for", FORMS, (archive) => act("destination", { archive }), "options");
  const figures = Object.fromEntries(
    ["Video", "Time needed", "Space needed", "Space free"].map((name) => [name, h("dd", {}, "…")]),
  );
  const [messages, summary, files] = [
    h("div", { class: "stack", role: "status" }),
    h("p"),
    h("ul", { class: "files", "aria-label": "Files to be made" }),
  ];
  const showFiles = keyedList(files, fileRow);
  const again = h("input", { type: "checkbox", onchange: () => refresh() });
  const query = () => (again.checked ? "?again" : "");
  const finishedText = h("span");
  const finished = message(
    "note",
    finishedText,
    h("label", { class: "row" }, again, "Make them again, as new files beside the old ones"),
  );
  const start = button("Start restoring", begin, { kind: "primary", picture: "play" });
  finished.hidden = true;
  const { node, setEmpty } = screenOf(
    "save",
    [
      h(
        "div",
        { class: "scroll narrow stack" },
        heading("Where should they go?", "Nothing that is there already will be replaced."),
        h("div", { class: "panel row folder" }, icon("folder"), folder, button("Change folder", change)),
        forms.node,
        h(
          "dl",
          { class: "panel figures" },
          Object.entries(figures).map(([name, value]) => h("div", {}, h("dt", {}, name), value)),
        ),
        messages,
        finished,
        files,
      ),
      footer(summary, start),
    ],
    placeholder(
      "Nothing to save yet",
      "Add a video and keep at least one of its recordings.",
      nextLink("Add videos", "#videos"),
    ),
  );

  async function begin() {
    start.disabled = true;
    if (await act(`queue${query()}`)) location.hash = "#queue";
    else refresh();
  }

  const refresh = latestOnly(async () => {
    node.ariaBusy = "true";
    try {
      show(await get(`forecast${query()}`));
    } catch (error) {
      fill(messages, message("problem", error.message));
    }
    node.ariaBusy = null;
  });

  function show(forecast) {
    const count = forecast.files.length;
    const total = (name) => sum(forecast.files, (file) => file[name]);
    const unread = sources().filter(isBeingRead).length;
    write(figures.Video, count ? duration(total("length")) : "None");
    write(figures["Time needed"], count ? capitalised(roughly(total("seconds"))) : "None");
    write(figures["Space needed"], count ? `About ${size(total("bytes"))}` : "None");
    write(figures["Space free"], forecast.free === null ? "Unknown" : size(forecast.free));
    fill(
      messages,
      forecast.problem && message("problem", forecast.problem),
      forecast.warning && message("note", forecast.warning),
      unread &&
        message("note", `Still reading ${counted(unread, "video")}. You can start now, and come back to add the rest.`),
      forecast.queued && message("note", `${counted(forecast.queued, "recording")} in the queue already.`),
    );
    finished.hidden = !forecast.finished;
    write(finishedText, `${counted(forecast.finished, "recording")} in this folder already.`);
    showFiles(forecast.files.map((file) => ({ ...file, id: file.name })));
    write(
      summary,
      count ? `${counted(count, "video")} will be made. You can pause at any time.` : "There is nothing new to make.",
    );
    start.disabled = !count || Boolean(forecast.problem);
  }

  function render() {
    const kept = sources().flatMap(keptOf);
    setEmpty(!kept.length);
    const destination = fact("destination");
    write(folder, destination.folder);
    forms.show(destination.archive);
    if (overall().unfinished) relabel(start, "Add to the queue", "add");
    else relabel(start, "Start restoring", "play");
    const now = JSON.stringify([
      kept,
      destination,
      fact("picture"),
      sources().filter(isBeingRead).length,
      jobs().map((job) => job.state),
    ]);
    if (kept.length && now !== depends) {
      depends = now;
      start.disabled = true;
      refresh();
    }
  }
  return { node, render };
}

function fileRow({ name }) {
  const [length, bytes] = [h("span", { class: "muted" }), h("span", { class: "muted" })];
  const update = (file) => {
    write(length, duration(file.length));
    write(bytes, size(file.bytes));
  };
  return {
    node: h("li", {}, icon("file"), h("span", { class: "name grow", title: name }, name), length, bytes),
    update,
  };
}
