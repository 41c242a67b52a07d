// The queue's progress, seen from every screen, and the way to quit.

import { act } from "../api.js";
import { h, write } from "../dom.js";
import { capitalised, roughly } from "../format.js";
import { overall } from "../progress.js";
import { fact } from "../state.js";
import { button, progressBar, showShare } from "./controls.js";
import { openDialog } from "./layout.js";

export function topBar() {
  const bar = progressBar("Progress");
  const text = h("span");
  const status = h("a", { class: "top-status", href: "#queue", hidden: true }, bar, text);
  document.getElementById("top-end").append(status, button("Quit", quit, { kind: "quiet", picture: "power" }));
  return () => {
    const { unfinished, isPaused, share, secondsLeft } = overall();
    const compiling = !unfinished && fact("compiling");
    status.hidden = !unfinished && !compiling;
    status.href = compiling ? "#picture" : "#queue";
    showShare(bar, compiling ? compiling.share : share);
    write(text, compiling ? "Getting ready" : isPaused ? "Paused" : capitalised(`${roughly(secondsLeft)} left`));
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
