// Building the page. Text goes in only as text, so a name with markup in it stays a name.

/** An element. `on...` keys are listeners, and the rest are attributes, left out if false or undefined. */
export function h(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value !== undefined) node.setAttribute(name, value === true ? "" : value);
  }
  fill(node, ...children);
  return node;
}

/** Replace a node's children. Empty ones are left out, so that `condition && child` can be written. */
export function fill(node, ...children) {
  node.replaceChildren(...children.flat().filter(Boolean));
}

/** Set a node's text only if it differs, which keeps a selection and spares screen readers a repeat. */
export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/**
 * Returns a function that shows a list of items, each with an `id`, in `container`.
 * `create(item)` returns `{ node, update }`. A row is kept while its item is, and updated only when that changes.
 */
export function keyedList(container, create) {
  let rows = new Map();
  return (items) => {
    const kept = new Map(items.map((item) => [item.id, rows.get(item.id) ?? create(item)]));
    for (const [id, row] of rows) if (!kept.has(id)) row.node.remove();
    const focused = document.activeElement;
    let place = container.firstChild;
    for (const item of items) {
      const row = kept.get(item.id);
      const shown = JSON.stringify(item);
      if (row.shown !== shown) row.update?.(item);
      row.shown = shown;
      if (row.node === place) place = place.nextSibling;
      else container.insertBefore(row.node, place);
    }
    if (focused !== document.activeElement && container.contains(focused)) focused.focus(); // moving a node blurs it
    rows = kept;
  };
}

/** Wraps slow work so that one call runs at a time, and of those that came meanwhile only the last. */
export function latestOnly(work) {
  let next = null;
  let isBusy = false;
  return async (...values) => {
    next = values;
    if (isBusy) return;
    isBusy = true;
    try {
      while (next) {
        const now = next;
        next = null;
        await work(...now);
      }
    } finally {
      isBusy = false;
    }
  };
}

/** Follow the pointer from a press until it is let go. */
export function drag(press, onMove, onEnd) {
  const node = press.currentTarget;
  node.setPointerCapture(press.pointerId);
  node.addEventListener("pointermove", onMove);
  const finish = () => {
    node.removeEventListener("pointermove", onMove);
    onEnd?.();
  };
  node.addEventListener("lostpointercapture", finish, { once: true });
}

export const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
export const percent = (share) => `${100 * share}%`;
