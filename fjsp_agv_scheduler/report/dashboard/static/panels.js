// The status in words: totals, machines and AGVs, parts, health, replans and events.

import { jobColour } from "./bars.js";
import { byId, element, setChildren, setText } from "./dom.js";

const MOST_PARTS = 120;
const TONES = ["good", "warn", "bad"];
const SIGNS = ["✓", "▲", "✕"];
const STATES = {
  busy: ["good", "▶ busy"],
  setup: ["good", "◆ setup"],
  idle: ["quiet", "○ idle"],
  down: ["bad", "✕ down"],
  unknown: ["warn", "? unknown"],
  to_pickup: ["good", "▷ driving empty"],
  at_pickup: ["quiet", "◇ waiting"],
  carrying: ["good", "▶ carrying"],
  store: ["quiet", "▤ store"],
  charging: ["good", "+ charging"],
};
const PART_TONES = { held: "bad", waiting: "warn", ending: "warn" };

const count = (number) => number.toLocaleString("en");
const joined = (...texts) => texts.filter(Boolean).join(" · ");
const backing = (tone) => (tone === "warn" || tone === "bad" ? `${tone}-back` : "");

export function showTotals(status, times) {
  const moment = (time) => (time === null ? "–" : `${times.at(time)} ${times.unit}`);
  const late = status.parts.filter((part) => part.late > 0).length;
  const heldUp = status.parts.filter((part) => part.state in PART_TONES).length;
  const totals = [
    ["Time", moment(status.now)],
    ["Expected finish", moment(status.expected_finish)],
    ["Open jobs", count(status.parts.length)],
    ["Finished", count(status.finished)],
    ["Held up", count(heldUp), heldUp && "warn"],
    ["Running late", count(late), late && "bad"],
    status.cancelled && ["Cancelled", count(status.cancelled)],
    status.scrapped && ["Scrapped", count(status.scrapped)],
  ];
  const total = ([name, value, tone]) => element("div", "", element("dt", "", name), element("dd", tone, value));
  setText(byId("shop"), status.shop);
  setChildren(byId("totals"), totals.filter(Boolean).map(total));
}

export function showResources(status, times) {
  const machines = status.machines.map((row) => lane("machine", row, row.state, machineDetail(row, times)));
  const agvs = status.agvs.map((row) =>
    lane("agv", row, row.state === "available" ? row.phase : row.state, agvDetail(row, times)),
  );
  const stores = status.stores.map((row) => storeLane(row, status.stations));
  setChildren(byId("resources"), [...machines, ...stores, ...agvs]);
  fitRows(machines.length + stores.length + agvs.length);
}

/** The depot has a row too while it serves as a store. */
function storeLane(row, stations) {
  const { parts, places } = stations.find(({ name, store }) => store && name === row.name) ?? {};
  const detail = parts ? `${count(parts.length)}${places === null ? "" : ` of ${count(places)}`} filled` : "the depot";
  return lane("store", row, "store", detail);
}

/** A large shop trades text size for rows, down to half. The figures are the style sheet's, in rem. */
function fitRows(rows) {
  const [screen, row, rest] = [56, 1.4, 25.5];
  document.documentElement.style.setProperty("--fit", Math.min(1, Math.max(0.5, screen / (rows * row + rest))));
}

function lane(kind, { name }, state, detail) {
  const [tone, word] = STATES[state] ?? ["quiet", state];
  const texts = [element("b", "", name), element("span", tone, word), element("small", "", detail)];
  const card = element("div", `resource ${backing(tone)}`, ...texts);
  card.title = `${name}: ${detail}`;
  return element("div", `lane ${kind}`, card);
}

function outage({ down_since, back_at, out }, times) {
  if (down_since === null) return out ? "out of the plan" : "";
  return joined(`since ${times.at(down_since)}`, back_at !== null && `back ${times.at(back_at)}`);
}

function machineDetail(machine, times) {
  const { job, step, until, queue } = machine;
  const away = outage(machine, times);
  if (away) return joined(away, job && `holds ${job}`);
  const work = job && `${job}.${step}${until === null ? "" : ` until ${times.at(until)}`}`;
  return joined(machine.manual && "manual", work, `${queue} to come`);
}

function agvDetail(agv, times) {
  const { job, load, station, destination, battery } = agv;
  const charge = battery !== null && `${Math.round(battery)}%`;
  const away = outage(agv, times);
  if (away) return joined(charge, away, load ? `holds ${load}` : `at ${station}`);
  const tasks = { to_pickup: job ? `for ${job}` : "to charge", at_pickup: `for ${job}` };
  const place = agv.phase === "to_pickup" ? `from ${station}` : `at ${station}`;
  if (agv.phase === "carrying" && destination) return joined(charge, `${load ?? job} to ${destination}`);
  return joined(charge, tasks[agv.phase], place, load && `holds ${load}`);
}

function placeOf({ state, station, agv }) {
  if (agv) return `on ${agv}`;
  if (!station) return "place unknown";
  return state === "processing" ? `in ${station}` : `at ${station}`;
}

/** Those that need attention come first, since nobody scrolls a wall screen. */
export function showParts(status, times, wanted, chosen) {
  const urgency = (part) => ({ held: 3, waiting: 2, ending: 2 })[part.state] ?? Number(part.late > 0);
  const text = (part) => `${part.job} ${part.product} ${placeOf(part)} ${part.state}`.toLowerCase();
  const found = status.parts.filter((part) => text(part).includes(wanted.trim().toLowerCase()));
  const shown = found.sort((a, b) => urgency(b) - urgency(a)).slice(0, MOST_PARTS);
  const all = status.parts.length;
  setText(byId("parts-count"), `${shown.length < all ? `${shown.length} of ` : ""}${count(all)} open`);
  setChildren(byId("parts"), shown.map((part) => partCard(part, times, part.job === chosen)));
}

function partCard(part, times, chosen) {
  const [late, tone] = [part.late, PART_TONES[part.state]];
  const next = part.step > part.steps ? "to the exit" : `step ${part.step}/${part.steps}`;
  const step = part.state === "ending" ? "" : next;
  const end = part.expected_finish === null ? "" : `ends ${times.at(part.expected_finish)}`;
  const line = (...children) => element("span", "", ...children);
  const card = element(
    "button",
    `part ${backing(tone)}`,
    line(element("b", "", part.job), element("span", tone, `${part.state}${tone ? "," : ""} ${placeOf(part)}`)),
    part.reason ? element("span", "reason", part.reason) : "",
    line(element("span", "quiet", joined(step, end)), late ? element("b", "bad", `${times.span(late)} late`) : ""),
  );
  card.title = joined(part.job, `product ${part.product}`, part.due !== null && `due ${times.at(part.due)}`);
  card.dataset.job = part.job;
  card.style.setProperty("--job", jobColour(part.job));
  card.setAttribute("aria-pressed", chosen);
  return card;
}

export function showHealth({ health }) {
  const item = ({ name, level, message }) => {
    const sign = element("b", TONES[level], `${SIGNS[level]} `);
    if (level) return element("li", backing(TONES[level]), sign, element("b", "", name), `: ${message}`);
    return Object.assign(element("li", "fine", sign, name), { title: message });
  };
  setChildren(byId("health"), [...health].sort((a, b) => b.level - a.level).map(item));
}

function entry(times, time, ...children) {
  return element("li", "", element("time", "", times.at(time)), element("div", "", ...children));
}

export function showReplans({ replans, optimising }, times) {
  const item = (replan) => {
    const verb = replan.optimised ? "Optimised" : replan.finish_before === null ? "Planned" : "Repaired";
    return entry(times, replan.time, element("b", "", verb), `: ${replan.reason}`, effect(replan, times));
  };
  byId("optimising").hidden = !optimising;
  setChildren(byId("replans"), replans.map(item).reverse());
}

function effect({ finish_before: before, finish_after: after, changes }, times) {
  if (before === null) return element("small", "", `finish ${times.at(after)}`);
  const moved = changes ? ` · ${count(changes)}\u00a0reassigned` : "";
  if (Math.abs(after - before) < 0.005) return element("small", "", `finish stays ${times.at(after)}${moved}`);
  const [tone, sign] = after > before ? ["bad", "+"] : ["good", "−"];
  const change = element("b", tone, sign + times.span(Math.abs(after - before)));
  return element("small", "", `finish ${times.at(before)} → ${times.at(after)} `, change, moved);
}

/** Without the plain news of a plan, which the replans tell. */
export function showEvents({ notices }, times) {
  const item = ({ time, level, text }) =>
    entry(times, time, level ? element("b", TONES[level], `${SIGNS[level]} `) : "", text);
  const news = notices.filter(({ topic, level }) => topic !== "plan" || level);
  setChildren(byId("events"), news.map(item).reverse());
}
