// What all screens share.

import { fill, h } from "../dom.js";
import { icon } from "./icons.js";

export function placeholder(heading, text, ...actions) {
  return h(
    "div",
    { class: "placeholder" },
    h("img", { src: "cassette.svg", alt: "", width: 224, height: 128 }),
    h("h1", {}, heading),
    h("p", {}, text),
    h("div", { class: "row" }, actions),
  );
}

export const heading = (title, text, ...actions) =>
  h(
    "div",
    { class: "heading" },
    h("div", {}, h("h1", {}, title), h("p", {}, text)),
    h("div", { class: "row" }, actions),
  );

export const footer = (summary, ...actions) =>
  h("footer", { class: "foot" }, summary, h("div", { class: "row" }, actions));

/** `kind` is "problem" or "note". */
export const message = (kind, ...children) =>
  h("div", { class: `message ${kind}` }, icon(kind === "problem" ? "alert" : "info"), h("div", {}, children));

/** A screen's node, which shows either its contents or what stands in for them. */
export function screenOf(name, contents, empty) {
  const node = h("section", { class: `screen ${name}` });
  let wasEmpty;
  return {
    node,
    setEmpty(isEmpty) {
      if (isEmpty !== wasEmpty) fill(node, isEmpty ? empty : contents);
      wasEmpty = isEmpty;
    },
  };
}

/** Show a dialog, which is removed once it has closed. */
export function openDialog(name, title, ...children) {
  const dialog = h(
    "dialog",
    { class: name, "aria-label": title, onclose: () => dialog.remove() },
    h("h2", {}, title),
    ...children,
  );
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
