// The queue's progress, seen from every screen, and the way to quit.

import { act } from "../api.js";
import { h, write } from "../dom.js";
import { roughly } from "../format.js";
import { overall } from "../progress.js";
import { button, progressBar, showShare } from "./controls.js";
import { openDialog } from "./layout.js";

export function topBar() {
  const bar = progressBar("All the queue");
  const text = h("span");
  const status = h("a", { class: "top-status", href: "#queue", hidden: true }, bar, text);
  document.getElementById("top-end").append(status, button("Quit", quit, { kind: "quiet", picture: "power" }));
  return () => {
    const { unfinished, isPaused, share, secondsLeft } = overall();
    status.hidden = !unfinished;
    showShare(bar, share);
    write(text, isPaused ? "Paused" : `${roughly(secondsLeft)} left`);
    document.title = unfinished && !isPaused ? `${Math.floor(100 * share)}% · vidinterp` : "vidinterp";
  };
}

function quit() {
  const { unfinished, isPaused } = overall();
  if (!unfinished || isPaused) {
    act("quit");
    return;
  }
  const dialog = openDialog(
    "question",
    "Quit while restoring?",
    h("p", {}, "The queue goes on from here when you next start vidinterp. To let it run now, just close this tab."),
    h(
      "div",
      { class: "row end" },
      button("Keep running", () => dialog.close()),
      button("Quit", () => act("quit"), { kind: "primary" }),
    ),
  );
}
