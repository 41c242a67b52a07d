// Step 1: the files, folders and discs that were added.

import { act } from "../api.js";
import { fill, h, keyedList, write } from "../dom.js";
import { capitalised, counted, duration, joined, roughly, sum } from "../format.js";
import { notify } from "../notices.js";
import { button, iconButton, nextLink, progressBar, showShare } from "../parts/controls.js";
import { chooseVideos } from "../parts/folder-dialog.js";
import { icon } from "../parts/icons.js";
import { footer, heading, placeholder, screenOf } from "../parts/layout.js";
import { showCover, thumbnail } from "../parts/thumbnail.js";
import { fact, isBeingRead, keptOf, sources } from "../state.js";

async function addVideos() {
  const paths = await chooseVideos();
  if (paths) await act("sources", { paths });
}

export function videosScreen() {
  const cards = h("ul", { class: "cards", "aria-label": "Videos" });
  const showCards = keyedList(cards, card);
  const finding = h("p", { class: "finding muted" }, h("span", { class: "spinner" }), "Looking for videos…");
  const leftOut = leftOutList();
  const summary = h("p");
  const add = (kind) => button("Add videos", addVideos, { kind, picture: "add" });
  const { node, setEmpty } = screenOf(
    "videos",
    [
      h(
        "div",
        { class: "scroll" },
        heading("Your videos", "They stay where they are, and are never changed.", add("")),
        finding,
        cards,
        leftOut.node,
      ),
      footer(summary, nextLink("Sort out recordings", "#recordings")),
    ],
    placeholder(
      "Bring your old videos back",
      "Add your captured tapes, DVDs and camcorder cards. They come out as clean, dated HD videos that play anywhere. Nothing leaves this computer.",
      add("primary large"),
      button("Try the sample", () => act("sample"), { kind: "large" }),
    ),
  );

  function render() {
    const all = sources();
    const readable = all.filter((source) => source.state !== "failed");
    setEmpty(!all.length && !fact("finding") && !fact("left-out").length);
    finding.hidden = !fact("finding");
    showCards(
      all.map((source) => ({
        ...source,
        recordings: keptOf(source).slice(0, 1),
        count: keptOf(source).length,
        search: fact(`search/${source.id}`),
      })),
    );
    leftOut.show(fact("left-out"));
    const seconds = sum(readable, (source) => source.seconds);
    const failed = all.length - readable.length;
    write(
      summary,
      joined(counted(readable.length, "video"), seconds && duration(seconds), failed && `${failed} cannot be read`),
    );
  }
  return { node, render };
}

export function statusOf(source, count) {
  const search = fact(`search/${source.id}`);
  if (!isBeingRead(source)) return counted(count, "recording");
  if (!search) return "Waiting to be read";
  return search.seconds_left > 60 ? `Finding recordings, ${roughly(search.seconds_left)} left` : "Finding recordings…";
}

function card({ id }) {
  let source;
  const frame = thumbnail();
  const [name, kind, status] = [h("a", { class: "name" }), h("p", { class: "muted" }), h("p", { class: "status" })];
  const bar = progressBar("Finding recordings");
  const retry = button("Try again", () => act(`sources/${id}/retry`), { kind: "small", picture: "retry" });
  const remove = iconButton("close", "Remove from the list", async () => {
    if (await act(`sources/${id}/remove`)) notify(`Removed ${source.name} from the list.`, { undo: () => act("undo") });
  });
  const node = h(
    "li",
    { class: "card" },
    frame,
    h("div", { class: "card-text" }, name, kind, status, bar, retry),
    remove,
  );
  const update = (now) => {
    source = now;
    const hasFailed = now.state === "failed";
    node.dataset.state = now.state;
    write(name, now.name);
    name.title = now.place;
    if (hasFailed) name.removeAttribute("href");
    else name.href = `#recordings/${id}`;
    write(kind, joined(capitalised(now.kind), now.seconds && duration(now.seconds)));
    kind.title = now.why;
    write(status, hasFailed ? now.problem : statusOf(now, now.count));
    bar.hidden = !now.search;
    showShare(bar, now.search?.share);
    retry.hidden = !hasFailed;
    if (hasFailed) {
      delete frame.dataset.address;
      fill(frame, icon("alert"));
    } else if (now.seconds) showCover(frame, now);
  };
  return { node, update };
}

function leftOutList() {
  const [title, list] = [h("summary"), h("ul")];
  const showItems = keyedList(list, (item) => ({
    node: h("li", {}, h("span", { class: "name" }, item.name), h("span", { class: "muted" }, item.why)),
  }));
  const node = h(
    "details",
    { class: "left-out" },
    title,
    list,
    button("Clear this list", () => act("left-out/clear"), { kind: "small" }),
  );
  let hadFailure = false;
  return {
    node,
    show(items) {
      node.hidden = !items.length;
      write(title, `Left out: ${counted(items.length, "item")}`);
      const hasFailure = items.some((item) => item.is_failure) || (items.length > 0 && !sources().length);
      node.open ||= hasFailure && !hadFailure;
      hadFailure = hasFailure;
      showItems(items.map((item) => ({ ...item, id: `${item.name} ${item.why}` })));
    },
  };
}
