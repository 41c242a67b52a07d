// How far the queue is, and how long it has to go.

import { sum } from "./format.js";
import { fact, jobs } from "./state.js";

export const isUnfinished = (job) => job.state === "waiting" || job.state === "running";
export const secondsLeftOf = (job) => job.seconds_left ?? (fact("pace") ?? 1) * job.estimate * (1 - job.share);

export function overall() {
  const all = jobs();
  const unfinished = all.filter(isUnfinished);
  const counting = all.filter((job) => isUnfinished(job) || job.state === "done");
  const whole = sum(counting, (job) => job.estimate);
  return {
    unfinished: unfinished.length,
    done: counting.length - unfinished.length,
    isPaused: fact("queue").paused,
    share: whole ? sum(counting, (job) => job.estimate * job.share) / whole : 0,
    secondsLeft: sum(unfinished, secondsLeftOf),
  };
}
