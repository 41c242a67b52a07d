// The page's copy of what the server knows. The page never changes it: it asks, and the change comes back here.

import { get } from "./api.js";

const HIDDEN_PAUSE = 5000; // milliseconds
const RETRY_PAUSE = 1000;
const MOST_FAILURES = 3;
const facts = new Map();
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const allOf = (kind) => [...facts].filter(([key]) => key.startsWith(`${kind}/`)).map(([, value]) => value);

export const fact = (key) => facts.get(key);
export const sources = () => allOf("source").sort((a, b) => a.id - b.id);
export const jobs = () => (fact("queue")?.order ?? []).map((id) => fact(`job/${id}`));
export const keptOf = (source) => source.recordings.filter((recording) => !recording.skip);
export const isBeingRead = (source) => source.state === "reading";

/** Keep the copy fresh, and call `onChange`. Returns the error that ended it. */
export async function follow(onChange) {
  let revision = 0;
  for (let failures = 0; ;) {
    let answer;
    try {
      // A browser has six connections to a server, so a tab that is out of sight does not hold one.
      if (document.hidden && revision) await Promise.race([pause(HIDDEN_PAUSE), comesIntoSight()]);
      answer = await get(`state?since=${revision}${document.hidden ? "" : "&wait"}`);
      failures = 0;
    } catch (error) {
      if (error.status || ++failures === MOST_FAILURES) return error;
      await pause(RETRY_PAUSE);
      continue;
    }
    revision = answer.revision;
    for (const [key, value] of Object.entries(answer.changes)) {
      if (value === null) facts.delete(key);
      else facts.set(key, value);
    }
    if (fact("quitting")) return null;
    onChange();
  }
}

function comesIntoSight() {
  const options = { once: true, signal: AbortSignal.timeout(HIDDEN_PAUSE) };
  return new Promise((resolve) => document.addEventListener("visibilitychange", resolve, options));
}
