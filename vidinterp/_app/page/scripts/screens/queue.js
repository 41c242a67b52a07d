// Steps 5 and 6: the work under way, and its results.

import { act } from "../api.js";
import { fill, h, keyedList, write } from "../dom.js";
import { capitalised, counted, duration, joined, roughly, size } from "../format.js";
import { button, iconButton, nextLink, progressBar, relabel, showShare } from "../parts/controls.js";
import { footer, message, placeholder, screenOf } from "../parts/layout.js";
import { playResult } from "../parts/result-dialog.js";
import { coverTime, showThumbnail, thumbnail } from "../parts/thumbnail.js";
import { isUnfinished, overall, secondsLeftOf } from "../progress.js";
import { fact, jobs } from "../state.js";

const PHASES = {
  compiling: "Getting ready for this computer",
  converting: "Restoring",
  joining: "Adding the sound",
  finishing: "Finishing",
  done: "Finishing",
};
const GROUPS = [
  ["Needs a look", (job) => job.state === "failed"],
  ["To do", isUnfinished],
  ["Finished", (job) => job.state === "done"],
  ["Cancelled", (job) => job.state === "cancelled"],
];

export function queueScreen() {
  const [title, text, bar] = [h("h1"), h("p", { class: "muted" }), progressBar("All the queue")];
  const pause = button("", () => act("queue/pause", { paused: !fact("queue").paused }));
  const clear = button("Clear finished from the list", () => act("queue/clear"), { kind: "quiet" });
  const groups = GROUPS.map(([name, holds]) => {
    const list = h("ol", { class: "panel jobs", "aria-label": name });
    return { holds, node: h("section", {}, h("h2", {}, name), list), show: keyedList(list, jobRow) };
  });
  const summary = h("p");
  const { node, setEmpty } = screenOf(
    "queue",
    [
      h(
        "div",
        { class: "scroll narrow stack" },
        h("div", { class: "heading" }, h("div", {}, title, text), pause),
        bar,
        groups.map((group) => group.node),
      ),
      footer(summary, clear, h("a", { class: "button", href: "#videos" }, "Add more videos")),
    ],
    placeholder(
      "The queue is empty",
      "Recordings come here once you have chosen where to save them.",
      nextLink("Choose where to save", "#save"),
    ),
  );

  function render() {
    const all = jobs();
    setEmpty(!all.length);
    const { unfinished, done, isPaused, share, secondsLeft } = overall();
    const failed = all.filter((job) => job.state === "failed").length;
    const ended = failed
      ? `${counted(failed, "video")} could not be made`
      : done
        ? "Your videos are ready"
        : "Nothing left to do";
    write(title, !unfinished ? ended : isPaused ? "Paused" : "Restoring your videos");
    write(
      text,
      unfinished
        ? joined(`${done} of ${done + unfinished} finished`, `${roughly(secondsLeft)} left`)
        : `${counted(done, "video")} finished.`,
    );
    showShare(bar, share);
    bar.hidden = pause.hidden = !unfinished;
    relabel(pause, isPaused ? "Go on" : "Pause", isPaused ? "play" : "pause");
    pause.classList.toggle("primary", isPaused);
    clear.hidden = !done;
    write(
      summary,
      unfinished && !isPaused ? "You can close this tab. The work goes on, and the computer is kept awake." : "",
    );
    const waiting = all.filter((job) => job.state === "waiting");
    for (const group of groups) {
      const members = all.filter(group.holds);
      group.node.hidden = !members.length;
      group.show(members.map((job) => ({ ...job, isFirst: job === waiting[0], isLast: job === waiting.at(-1) })));
    }
  }
  return { node, render };
}

function statusOf(job) {
  const part = job.share > 0 && `${Math.floor(100 * job.share)}% done`;
  switch (job.state) {
    case "running":
      return joined(PHASES[job.phase] ?? "Looking at the video", part, `${roughly(secondsLeftOf(job))} left`);
    case "waiting":
      return joined(`${duration(job.seconds)} of video`, part, `takes ${roughly(secondsLeftOf(job))}`);
    case "done":
      return joined(duration(job.seconds), size(job.bytes), job.file);
    case "cancelled":
      return part ? `${part}, which is kept until you remove it` : "Not started";
    default:
      return "";
  }
}

function jobRow({ id }) {
  let job = {};
  const ask = (action, body) => () => act(`jobs/${id}/${action}`, body);
  const [frame, name, status, bar] = [
    thumbnail(),
    h("strong", { class: "name" }),
    h("p", { class: "muted name" }),
    progressBar("Progress"),
  ];
  const [actions, messages] = [h("div", { class: "row" }), h("div", { class: "job-messages" })];
  const moves = [
    iconButton("first", "Do this next", ask("move", { to: "first" })),
    iconButton("up", "Move up", ask("move", { to: "up" })),
    iconButton("down", "Move down", ask("move", { to: "down" })),
  ];
  const remove = () => iconButton("close", "Remove from the list", ask("remove"));
  const cancel = () => iconButton("close", "Cancel", ask("cancel"));
  const retry = () => [button("Try again", ask("retry"), { picture: "retry" }), remove()];
  const actionsIn = {
    waiting: () => [...moves, cancel()],
    running: cancel,
    failed: retry,
    cancelled: retry,
    done: () => [
      button("Play", () => playResult(job), { picture: "play" }),
      button("Open folder", ask("reveal"), { picture: "folder" }),
      remove(),
    ],
  };
  const node = h("li", { class: "job" }, frame, h("div", { class: "grow" }, name, status, bar), actions, messages);
  const update = (now) => {
    if (now.state !== job.state) fill(actions, actionsIn[now.state]());
    if (now.problem !== job.problem || now.notes.length !== job.notes.length) {
      fill(
        messages,
        now.problem && message("problem", now.problem),
        now.notes.map((note) => message("note", capitalised(note))),
      );
    }
    job = now;
    node.dataset.state = now.state;
    write(name, now.name);
    write(status, statusOf(now));
    status.title = now.output;
    bar.hidden = now.state !== "running";
    showShare(bar, now.share || undefined);
    moves[0].disabled = moves[1].disabled = now.isFirst;
    moves[2].disabled = now.isLast;
    showThumbnail(frame, `jobs/${id}`, coverTime(now));
  };
  return { node, update };
}
