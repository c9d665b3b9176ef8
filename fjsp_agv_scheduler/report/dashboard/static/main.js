// Joins the feed to the panels and the chart, and says when what they show is out of date.

import { byId, setText } from "./dom.js";
import { Feed } from "./feed.js";
import { Gantt } from "./gantt.js";
import * as panels from "./panels.js";
import { showStations } from "./stations.js";
import { Times, duration } from "./times.js";

const LINK = {
  live: ["good", "● Live"],
  waiting: ["warn", "○ Waiting", "Waiting for the scheduler to start."],
  stale: ["warn", "▲ Stale", "The scheduler has stopped updating this page."],
  lost: ["bad", "✕ Offline", "No connection to the scheduler. Trying again."],
  broken: ["bad", "✕ Error", "The latest status could not be shown. Reload the page."],
};

const feed = new Feed();
const gantt = new Gantt();
let status = null;
let chosenJob = null;
let broken = false;

function show(latest) {
  status = latest;
  try {
    const times = new Times(status);
    for (const panel of ["showTotals", "showResources", "showHealth", "showReplans", "showEvents"]) {
      panels[panel](status, times);
    }
    showStations(status);
    gantt.show(status, times);
    if (chosenJob !== null && !status.parts.some((part) => part.job === chosenJob)) choose(null);
    showParts();
    broken = false;
  } catch (error) {
    broken = true; // The feed goes on, and the next status may mend it.
    reportError(error);
  }
  showLink();
}

function showParts() {
  if (status) panels.showParts(status, new Times(status), byId("find").value, chosenJob);
}

function choose(job) {
  chosenJob = job;
  gantt.highlight(job);
  showParts();
}

function showLink() {
  const state = broken && feed.state === "live" ? "broken" : feed.state;
  const [tone, word, warning] = LINK[state];
  const age = feed.age === null || state === "broken" ? "" : ` What you see is ${duration(Math.round(feed.age))} old.`;
  byId("link").className = tone;
  setText(byId("link"), word);
  setText(byId("stale"), warning ? warning + age : "");
  byId("stale").hidden = !warning;
  document.body.classList.toggle("stale", Boolean(warning));
  document.title = `${warning ? `${word} · ` : ""}${status?.shop ?? "Shop"} dashboard`;
}

byId("find").oninput = showParts;
byId("parts").onclick = ({ target }) => {
  const job = target.closest(".part")?.dataset.job ?? null;
  choose(job === chosenJob ? null : job);
};
setInterval(showLink, 500);
feed.run(show);
