// How each kind of bar looks. Colour tells jobs apart; the kind shows in height and pattern, also in grey.

// The colours of the saved charts: distinct with colour blindness, and under dark text.
const JOB_COLOURS = [
  "#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF", "#44BB99",
  "#BBCC33", "#AAAA00", "#CC79A7", "#E69F00", "#DDDDDD",
];
const LABEL_INK = "#10161e";

// In the order of the legend. A higher layer is drawn later.
export const KINDS = {
  operation: { name: "operation", height: 0.7, layer: 1 },
  loaded: { name: "loaded", height: 0.54, layer: 1, round: true },
  detour: { name: "detour", height: 0.54, layer: 1, hatch: "good", slants: [] },
  carried_off: { name: "carried off", height: 0.54, layer: 1, hatch: "bad", slants: [1] },
  waiting: { name: "waiting loaded", height: 0.54, layer: 1.5, fill: "panel", hatch: "quiet", slants: [0] },
  empty: { name: "empty", height: 0.12, layer: 0, fill: "quiet" },
  setup: { name: "setup", height: 0.7, layer: 0, fill: "panel", hatch: "quiet", slants: [1] },
  charge: { name: "charging", height: 0.54, layer: 1, fill: "panel", hatch: "good", slants: [0] },
  aborted: { name: "aborted", height: 0.7, layer: 1, hatch: "quiet", slants: [-1] },
  blocked_place: { name: "blocked place", height: 0.12, shift: 0.42, layer: 0, hatch: "quiet", slants: [] },
  blocked: { name: "blocked machine", height: 0.7, layer: 0, fill: "panel", hatch: "warn", slants: [0] },
  stored: { name: "in store", height: 0.9, layer: 1 },
  maintenance: { name: "maintenance", height: 0.9, layer: 2, fill: null, hatch: "good", slants: [-1] },
  outage: { name: "outage", height: 0.9, layer: 2, fill: null, hatch: "bad", slants: [1, -1] },
};

/** From the name alone, so that every screen agrees. Jobs numbered in a row get different colours. */
export function jobColour(job) {
  const [, stem, digits] = job.match(/^(.*?)(\d{0,9})$/s);
  const offset = stem === "J" ? 9 : [...stem].reduce((sum, letter) => (sum * 31 + letter.codePointAt(0)) % 9973, 0);
  return JOB_COLOURS[(offset + Number(digits)) % JOB_COLOURS.length];
}

export function readTheme() {
  const style = getComputedStyle(document.documentElement);
  const colours = ["page", "panel", "line", "ink", "quiet", "good", "warn", "bad"];
  const theme = Object.fromEntries(colours.map((name) => [name, style.getPropertyValue(`--${name}`)]));
  return { ...theme, rem: parseFloat(style.fontSize), family: style.fontFamily };
}

/** Size a canvas in CSS pixels, sharp on any screen, and clear it. */
export function penFor(canvas, width, height) {
  const [across, down] = [width, height].map((size) => Math.max(1, Math.round(size * devicePixelRatio)));
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width + 1, height + 1);
  return pen;
}

export function drawBar(pen, theme, kind, colour, { left, right, middle, lane }) {
  const height = kind.height * lane;
  const box = [left, middle + (kind.shift ?? 0) * lane - height / 2, Math.max(1, right - left), height];
  pen.fillStyle = theme[kind.fill] ?? colour;
  if (kind.fill !== null && box[2] < 4) pen.fillRect(...box);
  else if (kind.fill !== null) {
    pen.beginPath();
    pen.roundRect(...box, kind.round ? height * 0.4 : theme.rem * 0.15);
    pen.fill();
    Object.assign(pen, { strokeStyle: theme.panel, lineWidth: theme.rem * 0.09 });
    if (!kind.fill) pen.stroke(); // It parts one job's bars also where a late one overlaps the next.
  }
  if (kind.hatch) hatch(pen, theme, kind, box);
}

function hatch(pen, theme, kind, [x, y, width, height]) {
  pen.save();
  pen.strokeStyle = theme[kind.hatch];
  pen.lineWidth = theme.rem * 0.09;
  pen.strokeRect(x, y, width, height);
  pen.beginPath();
  pen.rect(x, y, width, height);
  pen.clip();
  pen.beginPath();
  pen.globalAlpha *= 0.6;
  for (const slant of width > 3 ? kind.slants : []) {
    for (let at = x - height; at < x + width + height; at += theme.rem * 0.4 * kind.slants.length) {
      pen.moveTo(at, y + height);
      pen.lineTo(at + slant * height, y);
    }
  }
  pen.stroke();
  pen.restore();
}

/** The label, or else the job, or else the end of the job, where order numbers differ. */
export function drawLabel(pen, theme, label, job, { left, right, middle }) {
  const room = right - left - theme.rem * 0.2;
  if (room < theme.rem * 0.8) return;
  const letters = [...job];
  const ends = [16, 12, 9, 7, 5, 3].filter((n) => n < letters.length).map((n) => `…${letters.slice(-n).join("")}`);
  const text = [label, job, ...ends].find((text) => pen.measureText(text).width <= room);
  pen.fillStyle = LABEL_INK;
  if (text) pen.fillText(text, (left + right) / 2, middle + theme.rem * 0.05);
}
