// Shows the screen that the address names, and keeps it in step with the server.

import { fill } from "./dom.js";
import { dismiss, notify } from "./notices.js";
import { placeholder } from "./parts/layout.js";
import { topBar } from "./parts/top-bar.js";
import { pictureScreen } from "./screens/picture.js";
import { queueScreen } from "./screens/queue.js";
import { recordingsScreen } from "./screens/recordings.js";
import { saveScreen } from "./screens/save.js";
import { videosScreen } from "./screens/videos.js";
import { fact, follow } from "./state.js";

// Each takes what follows its name in the address, and returns `{ node, render, leave }`.
const SCREENS = {
  videos: videosScreen,
  recordings: recordingsScreen,
  picture: pictureScreen,
  save: saveScreen,
  queue: queueScreen,
};
const main = document.getElementById("main");
const renderTopBar = topBar();
let screen = null;

function open() {
  const [wanted, argument] = location.hash.slice(1).split("/");
  const name = Object.hasOwn(SCREENS, wanted) ? wanted : "videos";
  for (const link of document.querySelectorAll(".top nav a"))
    link.ariaCurrent = link.hash === `#${name}` ? "step" : null;
  screen?.leave?.();
  screen = SCREENS[name](argument);
  fill(main, screen.node);
  screen.render();
}

function navigate() {
  if (!screen) return;
  dismiss();
  open();
  main.focus();
}

function render() {
  renderTopBar();
  if (screen) screen.render();
  else open();
  if (fact("trouble")) notify(fact("trouble"), { isProblem: true });
}

addEventListener("hashchange", navigate);
const ending = await follow(render);

screen?.leave?.();
screen = null;
dismiss();
for (const dialog of document.querySelectorAll("dialog")) dialog.close();
document.body.classList.add("ended");
document.title = "vidinterp";
const [heading, text] = ending?.status
  ? ["This page is locked", "Start vidinterp again, or open the whole address that it printed."]
  : [
      `vidinterp has ${ending ? "stopped" : "closed"}`,
      "Your work is saved. Start it again to go on where you left off.",
    ];
fill(main, placeholder(heading, text));
