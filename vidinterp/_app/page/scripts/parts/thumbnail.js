// Thumbnails load once they are in sight, and few at a time, so that they never hold up what a person asks for.

import { h } from "../dom.js";

const AT_ONCE = 2;
const wanted = new Set();
let loading = 0;

const observer = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) {
    if (isIntersecting) wanted.add(target);
    else wanted.delete(target);
  }
  loadMore();
});

function loadMore() {
  for (const frame of wanted) {
    if (loading === AT_ONCE) return;
    wanted.delete(frame);
    observer.unobserve(frame);
    if (frame.isConnected) load(frame);
  }
}

async function load(frame) {
  const { address } = frame.dataset;
  const image = h("img", { src: address, alt: "", draggable: "false" });
  loading++;
  const hasLoaded = await image.decode().then(
    () => true,
    () => false,
  );
  loading--;
  if (hasLoaded && frame.dataset.address === address) frame.replaceChildren(image);
  loadMore();
}

export const thumbnail = () => h("span", { class: "thumbnail" });

/** `owner` is "sources/3" or "jobs/5". */
export const thumbnailAddress = (owner, seconds) => `/api/${owner}/thumbnail?at=${seconds.toFixed(2)}`;

export function showThumbnail(frame, owner, seconds) {
  const address = thumbnailAddress(owner, seconds);
  if (frame.dataset.address === address) return;
  frame.dataset.address = address;
  observer.observe(frame);
}

/** A moment that shows what a recording is of: past any fade at its start. */
export const coverTime = ({ start, end }) => start + Math.min((end - start) / 3, 10);

export function showCover(frame, source) {
  const shown = source.recordings.find((each) => !each.skip);
  showThumbnail(frame, `sources/${source.id}`, shown ? coverTime(shown) : source.seconds / 3);
}
