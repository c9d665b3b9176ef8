// The chart: one canvas over the rows of machines, stores and AGVs, on which only what is in view is drawn.

import { KINDS, drawBar, drawLabel, jobColour, penFor, readTheme } from "./bars.js";
import { byId, element, setChildren } from "./dom.js";

const OPERATIONS_IN_VIEW = 24;
const PAST_SHARE = 0.25;
const MARGIN = 0.015;
const ZOOM = 1.6;
const [canvas, lanes, tip] = ["gantt", "resources", "tip"].map(byId);

/** A store's parts lie side by side, so each bar gains the middle and the height of its track, as shares of the row. */
function onTrack(bars, index, { length }) {
  const height = 0.9 / Math.max(2, length);
  return bars.map((bar) => [...bar, (index - (length - 1) / 2) * height, height]);
}

export class Gantt {
  #status = null;
  #times = null;
  #rows = [];
  #job = null;
  #extent = null;
  #typical = 1;
  #legendFor = "";
  /** What the viewer chose. Without a start the chart follows now, and without a span it picks one. */
  #chosen = {};

  constructor() {
    byId("zoom-in").onclick = () => this.#zoom(1 / ZOOM);
    byId("zoom-out").onclick = () => this.#zoom(ZOOM);
    byId("whole").onclick = () => this.#choose(this.#extent ?? {});
    byId("follow").onclick = () => this.#choose({});
    lanes.onscroll = () => this.#draw();
    lanes.onpointermove = (event) => this.#point(event);
    lanes.onpointerleave = () => (tip.hidden = true);
    lanes.onkeydown = (event) => this.#pan({ ArrowLeft: -0.1, ArrowRight: 0.1 }[event.key]);
    new ResizeObserver(() => this.#draw()).observe(lanes);
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.#draw();
  }

  show(status, times) {
    if (status.run_id !== this.#status?.run_id) this.#chosen = {};
    this.#status = status;
    this.#times = times;
    const stores = status.stores.map(({ tracks }) => ({ bars: tracks.flatMap(onTrack) }));
    this.#rows = [...status.machines, ...stores, ...status.agvs].map(({ bars }) =>
      bars.filter(([kind]) => kind in KINDS).sort(([a], [b]) => KINDS[a].layer - KINDS[b].layer),
    );
    this.#measure();
    this.#choose(this.#chosen);
  }

  /** Fade all other jobs, or with null none. */
  highlight(job) {
    this.#job = job;
    this.#draw();
  }

  #measure() {
    const { now } = this.#status;
    const work = this.#rows.flat().filter(([kind]) => KINDS[kind].layer < 2);
    const first = work.reduce((least, bar) => Math.min(least, bar[1]), now);
    const last = work.reduce((most, bar) => Math.max(most, bar[2]), now);
    const lengths = work.filter((bar) => bar[0] === "operation" && bar[2] > bar[1]).map((bar) => bar[2] - bar[1]);
    this.#typical = Float64Array.from(lengths).sort()[lengths.length >> 1] ?? 1;
    const span = Math.max(last - first, this.#typical);
    this.#extent = { start: first - span * MARGIN, span: span * (1 + 3 * MARGIN), first };
  }

  /** The whole plan while its bars stay legible, and else a stretch around now. */
  get #view() {
    if (this.#chosen.start !== undefined) return this.#chosen;
    const whole = this.#extent;
    const span = this.#chosen.span ?? Math.min(whole.span, OPERATIONS_IN_VIEW * this.#typical);
    const start = Math.min(this.#status.now - span * PAST_SHARE, whole.start + whole.span - span);
    return { start: Math.max(whole.first - span * MARGIN, start), span };
  }

  #choose(view) {
    this.#chosen = view;
    byId("follow").setAttribute("aria-pressed", view.start === undefined);
    this.#draw();
  }

  #zoom(factor) {
    if (!this.#status) return;
    const { start, span } = this.#view;
    const next = Math.min(Math.max(span * factor, this.#typical / 10), this.#extent.span * 2);
    this.#choose({ span: next, start: this.#chosen.start === undefined ? undefined : start + (span - next) / 2 });
  }

  #pan(share) {
    if (!this.#status || !share) return;
    const { start, span } = this.#view;
    this.#choose({ start: start + share * span, span });
  }

  #point(event) {
    tip.hidden = true;
    if (event.buttons === 1) return this.#pan(-event.movementX / canvas.clientWidth);
    const bars = this.#rows[[...lanes.children].indexOf(event.target)];
    const share = (event.clientX - canvas.getBoundingClientRect().left) / canvas.clientWidth;
    if (!bars || share < 0) return;
    const time = this.#view.start + share * this.#view.span;
    const lines = bars
      .filter(([, start, end]) => start <= time && time <= end)
      .map(([kind, start, end, job, label]) =>
        `${label || job} ${KINDS[kind].name}: ${this.#times.at(start)} to ${this.#times.at(end)}`.trim(),
      );
    tip.textContent = lines.join("\n");
    tip.hidden = !lines.length;
    tip.style.left = `${Math.max(0, event.clientX - tip.offsetWidth / 2)}px`;
    tip.style.top = `${event.clientY + 18}px`;
  }

  #draw() {
    if (!this.#status) return;
    const [width, height] = [Math.max(1, lanes.clientWidth - canvas.offsetLeft), canvas.clientHeight];
    canvas.style.width = `${width}px`;
    const { start, span } = this.#view;
    const [pen, theme, top] = [penFor(canvas, width, height), readTheme(), lanes.offsetTop];
    const frame = { pen, theme, width, height, top, start, end: start + span, x: (t) => ((t - start) / span) * width };
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", font: `${theme.rem * 0.88}px ${theme.family}` });
    this.#drawAxis(frame);
    this.#drawLanes(frame);
    this.#drawNow(frame);
    this.#drawLegend(theme);
    canvas.setAttribute("aria-label", `Gantt chart from ${this.#times.at(start)} to ${this.#times.at(frame.end)}`);
  }

  #drawAxis({ pen, theme, width, height, top, start, end, x }) {
    pen.fillStyle = theme.line;
    for (const [from, to] of this.#status.breaks) pen.fillRect(x(from), top, x(to) - x(from), height);
    for (const [time, text] of this.#times.ticks(start, end, Math.max(2, width / theme.rem / 5))) {
      pen.fillStyle = theme.line;
      pen.fillRect(x(time), top, theme.rem * 0.07, height);
      pen.fillStyle = theme.quiet;
      const half = pen.measureText(text).width / 2;
      const clearOfNow = Math.abs(x(time) - x(this.#status.now)) > half + theme.rem * 1.5;
      if (clearOfNow && x(time) > half && x(time) < width - half) pen.fillText(text, x(time), top / 2);
    }
  }

  #drawLanes(frame) {
    const { pen, theme, width, height, top } = frame;
    pen.save();
    pen.beginPath();
    pen.rect(0, top, width, height);
    pen.clip();
    pen.font = `500 ${theme.rem * 0.85}px ${theme.family}`;
    this.#rows.forEach((bars, index) => {
      const { offsetTop, offsetHeight } = lanes.children[index];
      const y = top + offsetTop - lanes.scrollTop;
      if (y < height && y + offsetHeight > top) this.#drawLane(frame, bars, y + offsetHeight / 2, offsetHeight);
    });
    pen.restore();
  }

  #drawLane({ pen, theme, width, start, end, x }, bars, centre, height) {
    for (const [kind, from, to, job, label, shift = 0, share = 1] of bars) {
      if (to < start || from > end) continue;
      const [middle, lane] = [centre + shift * height, share * height];
      const place = { left: Math.max(x(from), -theme.rem), right: Math.min(x(to), width + theme.rem), middle, lane };
      const faded = this.#job !== null && job !== this.#job && KINDS[kind].layer < 2;
      pen.globalAlpha = faded ? 0.15 : 1;
      drawBar(pen, theme, KINDS[kind], job && jobColour(job), place);
      if (label && lane >= theme.rem * 0.8) drawLabel(pen, theme, label, job, place);
    }
  }

  #drawNow({ pen, theme, height, top, x }) {
    const [at, { rem }] = [x(this.#status.now), theme];
    if (at < 0) return;
    const flag = Math.max(at, rem * 1.4);
    pen.fillStyle = theme.ink;
    pen.fillRect(at - rem * 0.08, top * 0.8, rem * 0.16, height);
    pen.beginPath();
    pen.roundRect(flag - rem * 1.4, top * 0.1, rem * 2.8, top * 0.76, rem * 0.3);
    pen.fill();
    pen.fillStyle = theme.panel;
    pen.fillText("now", flag, top / 2);
  }

  #drawLegend(theme) {
    const present = new Set(this.#rows.flatMap((bars) => bars.map(([kind]) => kind)));
    const kinds = Object.keys(KINDS).filter((kind) => present.has(kind));
    const key = JSON.stringify([kinds, theme]);
    if (key === this.#legendFor) return;
    this.#legendFor = key;
    const [width, lane] = [theme.rem * 1.3, theme.rem * 1.1];
    setChildren(byId("legend"), kinds.map((kind) => element("li", "", element("canvas"), KINDS[kind].name)));
    byId("legend").querySelectorAll("canvas").forEach((swatch, index) => {
      const place = { left: 0, right: width, middle: lane / 2, lane };
      drawBar(penFor(swatch, width, lane), theme, KINDS[kinds[index]], jobColour("J1"), place);
    });
  }
}
