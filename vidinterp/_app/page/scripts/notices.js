// Short messages at the foot of the page. One is shown at a time.

import { fill, h } from "./dom.js";
import { button, iconButton } from "./parts/controls.js";

const SHOWN = 8000; // milliseconds; a problem stays until it is dismissed
let timer;

export function dismiss() {
  clearTimeout(timer);
  fill(document.getElementById("notices"));
}

export function notify(text, { isProblem = false, undo } = {}) {
  dismiss();
  const undoAndDismiss = () => {
    dismiss();
    undo();
  };
  fill(
    document.getElementById("notices"),
    h(
      "div",
      { class: isProblem ? "notice problem" : "notice" },
      h("span", {}, text),
      undo && button("Undo", undoAndDismiss, { kind: "quiet" }),
      iconButton("close", "Dismiss", dismiss),
    ),
  );
  if (!isProblem) timer = setTimeout(dismiss, SHOWN);
}
