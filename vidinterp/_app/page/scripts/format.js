// Numbers as people say them.

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const sum = (items, measure) => items.reduce((total, item) => total + measure(item), 0);
export const lengthOf = (span) => span.end - span.start;
export const joined = (...parts) => parts.filter(Boolean).join(" · ");

/** A place on a tape: 4:05, 1:04:05, or with `digits` 4:05.2. */
export function clock(seconds, digits = 0) {
  const steps = Math.round(seconds * 10 ** digits);
  const whole = Math.floor(steps / 10 ** digits);
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  const two = (number) => String(number).padStart(2, "0");
  const fraction = digits ? `.${String(steps % 10 ** digits).padStart(digits, "0")}` : "";
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}${fraction}`;
}

export function duration(seconds) {
  if (seconds < 59.5) return `${Math.max(1, Math.round(seconds))} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return `${minutes} min`;
  if (minutes < 600 && minutes % 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return `${Math.round(minutes / 60)} h`;
}

/** An estimate, which is not good to the second. */
export const roughly = (seconds) => (seconds < 50 ? "under a minute" : `about ${duration(Math.max(60, seconds))}`);

export function size(bytes) {
  const units = [
    ["TB", 1e12],
    ["GB", 1e9],
    ["MB", 1e6],
  ];
  const [name, unit] = units.find(([, each]) => bytes >= each) ?? ["kB", 1e3];
  return `${(bytes / unit).toFixed(unit > 1e3 && bytes < 10 * unit ? 1 : 0)} ${name}`;
}
