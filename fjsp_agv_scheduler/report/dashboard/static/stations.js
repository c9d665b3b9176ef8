// Each station's places and sensors. A shop with no limited station and no store has no such panel.

import { jobColour } from "./bars.js";
import { byId, element, setChildren } from "./dom.js";

const MOST_SHOWN = 8;

export function showStations({ stations, parts }) {
  const leaving = new Set(parts.filter(({ state }) => state === "ending").map(({ job }) => job));
  const shown = stations.filter((row) => row.places !== null || row.store || row.handover === false);
  byId("stations-panel").hidden = !shown.length;
  setChildren(byId("stations"), shown.map((row) => station(row, leaving)));
}

function station(row, leaving) {
  const name = Object.assign(element("b", "", row.name), { title: row.name });
  return element("li", "", name, element("div", "", ...places(row, leaving), ...sensors(row)));
}

function places({ places, parts, coming, filled }, leaving) {
  const lying = parts.map((job) =>
    leaving.has(job) ? place("leaving", `✕ ${job}`, job, "waits to be carried off") : place("filled", job, job, "is here"),
  );
  const kept = coming.map((job) => place("kept", `→ ${job}`, job, "is coming"));
  const unknown = Math.max(0, (filled ?? 0) - parts.length - coming.length);
  const taken = [...lying, ...kept, ...repeated(unknown, () => place("unknown warn-back", "?"))];
  const free = places === null ? 0 : Math.max(0, places - parts.length - coming.length - unknown);
  if (taken.length + free <= MOST_SHOWN) return [...taken, ...repeated(free, () => place("free", ""))];
  const more = parts.length + coming.length + unknown - MOST_SHOWN;
  const rest = [more > 0 && `${more} more`, places !== null && `${free} free`].filter(Boolean);
  return [...taken.slice(0, MOST_SHOWN), element("small", "quiet", rest.join(", "))];
}

const repeated = (count, make) => Array.from({ length: Math.min(count, MOST_SHOWN) }, make);

function place(kind, text, job, state) {
  const node = element("span", `place ${kind}`, text);
  if (job) node.style.setProperty("--job", jobColour(job));
  node.title = job ? `${job} ${state}` : text ? "The sensors see a part that belongs to no job" : "free";
  return node;
}

/** A part that is being loaded or unloaded makes the count differ for a moment, so Health judges a mismatch. */
function sensors({ filled, handover }) {
  const notes = filled === null ? [] : [element("small", "quiet sensor", `sensed: ${filled}`)];
  return handover === false ? [...notes, element("small", "warn sensor", "▲ no handover")] : notes;
}
