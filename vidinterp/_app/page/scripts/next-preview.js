// The recording that the picture screen opens on. Planning it takes a second or two, so that is done beforehand.

import { get } from "./api.js";

const REST = 1200; // milliseconds for which a person must have left it alone
let expected = null;
let timer;
let asking; // one request at most: behind a first compilation they would pile up, and take all six connections

export const expectedPreview = () => expected;

export function expectPreview(recording, { isBusy }) {
  clearTimeout(timer);
  asking?.abort();
  const { signal } = (asking = new AbortController());
  expected = recording?.id;
  if (recording && !recording.skip && !isBusy) {
    timer = setTimeout(() => get(`recordings/${recording.id}/decisions`, signal).catch(() => {}), REST); // the preview will say why
  }
}
