// Short messages at the foot of the page. One is shown at a time, until it is dismissed or the person moves on.

import { fill, h } from "./dom.js";
import { button, iconButton } from "./parts/controls.js";

export function dismiss() {
  fill(document.getElementById("notices"));
}

export function notify(text, { isProblem = false, undo } = {}) {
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
}
