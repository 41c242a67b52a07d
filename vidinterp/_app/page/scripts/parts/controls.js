// Buttons, choices and progress bars.

import { fill, h } from "../dom.js";
import { icon } from "./icons.js";

let groups = 0;

/** `kind` is "primary", "quiet" or "". */
export function button(text, onclick, { kind = "", picture, hint } = {}) {
  const node = h("button", { type: "button", class: `button ${kind}`, title: hint, onclick });
  relabel(node, text, picture);
  return node;
}

export function relabel(node, text, picture) {
  if (node.textContent !== text) fill(node, picture && icon(picture), h("span", {}, text));
}

export function iconButton(picture, label, onclick) {
  return h(
    "button",
    { type: "button", class: "button quiet square", "aria-label": label, title: label, onclick },
    icon(picture),
  );
}

export const nextLink = (text, href) => h("a", { class: "button primary", href }, text, icon("next"));

/** While the server is being asked, its older news must not take a person's choice back. */
function asking(onChoose) {
  const choose = async (value) => {
    choose.pending++;
    await onChoose(value);
    choose.pending--;
  };
  return Object.assign(choose, { pending: 0 });
}

/** Radio buttons in a row. `options` are pairs of a value and its label. */
export function choice(legend, options, onChoose, kind = "segments") {
  const [name, choose] = [`choice-${groups++}`, asking(onChoose)];
  const inputs = options.map(([value]) => h("input", { type: "radio", name, onchange: () => choose(value) }));
  const labels = options.map(([, label], index) => h("label", {}, inputs[index], h("span", {}, label)));
  return {
    node: h("fieldset", { class: "field" }, h("legend", {}, legend), h("div", { class: kind }, labels)),
    show(chosen) {
      if (!choose.pending) inputs.forEach((input, index) => (input.checked = options[index][0] === chosen));
    },
  };
}

/** A drop-down list, whose `show` may also bring other options. */
export function menu(label, options, onChoose) {
  const choose = asking(onChoose);
  const select = h("select", { onchange: () => choose(select.value) });
  let shown = "";
  return {
    node: h("label", { class: "field menu" }, h("span", {}, label), select, icon("expand")),
    show(chosen, now = options) {
      if (shown !== JSON.stringify(now))
        fill(
          select,
          now.map(([value, text]) => new Option(text, value)),
        );
      shown = JSON.stringify(now);
      if (!choose.pending && select.value !== chosen) select.value = chosen;
    },
  };
}

export const progressBar = (label) => h("progress", { max: 1, "aria-label": label });

/** With no share, the bar only shows that something is happening. */
export function showShare(bar, share) {
  if (typeof share === "number") bar.value = share;
  else bar.removeAttribute("value");
}
