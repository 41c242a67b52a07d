// Feed a video element with what the server encodes as it is asked, whatever the source's codec.

import { request } from "../api.js";

const AHEAD = 8; // seconds that are fetched before they are played
const BEHIND = 30; // and kept afterwards

const once = (target, name, signal) =>
  new Promise((resolve, reject) => {
    target.addEventListener(name, resolve, { once: true, signal });
    signal.addEventListener("abort", () => reject(signal.reason), { once: true });
  });

/** Resolves once all of the stream is in the element, where its start is time zero. */
export async function feed(video, path, signal) {
  const response = await request(path, { signal });
  const type = response.headers.get("Content-Type");
  if (!window.MediaSource?.isTypeSupported(type))
    throw new Error("This browser cannot play H.264 video. Try another one.");
  const media = new MediaSource();
  video.src = URL.createObjectURL(media);
  await once(media, "sourceopen", signal);
  URL.revokeObjectURL(video.src);
  const buffer = media.addSourceBuffer(type);
  const reader = response.body.getReader();
  const held = () => (buffer.buffered.length ? [buffer.buffered.start(0), buffer.buffered.end(0)] : [0, 0]);
  video.play().catch(() => {}); // it is refused only if it was stopped meanwhile
  for (let part = await reader.read(); !part.done; part = await reader.read()) {
    buffer.appendBuffer(part.value);
    await once(buffer, "updateend", signal);
    if (video.currentTime - held()[0] > 2 * BEHIND) {
      buffer.remove(0, video.currentTime - BEHIND);
      await once(buffer, "updateend", signal);
    }
    while (held()[1] - video.currentTime > AHEAD) await once(video, "timeupdate", signal);
  }
  media.endOfStream();
}
