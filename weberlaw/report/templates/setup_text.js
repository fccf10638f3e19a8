// From marks to the command and the study entry, and from shapes written as text to marks.
//
// A mark has a role (wall, hole, ruler or gate), a kind (circle, rect, polygon or line) and points, each [x, y] in
// pixels. A circle's two points are the ends of a diameter. A gate has a name too.

const data = JSON.parse(document.getElementById("data").textContent);

const tenths = (numbers) => numbers.map((number) => Math.round(10 * number) / 10);
const distance = ([x0, y0], [x1, y1]) => Math.hypot(x1 - x0, y1 - y0);
const middle = (points) => [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);

function textOfShape({ kind, points }) {
  const numbers = kind === "circle" ? [...middle(points), distance(...points) / 2] : points.flat();
  return `${kind}:${tenths(numbers).join(",")}`;
}

function markOfText(role, text) {
  const [kind, list] = text.trim().toLowerCase().split(":");
  const numbers = list.split(",").map(Number);
  if (kind === "circle") {
    const [x, y, radius] = numbers;
    return { role, kind, points: [[x - radius, y], [x + radius, y]] };
  }
  return { role, kind, points: inPairs(numbers) };
}

function inPairs(numbers) {
  return numbers.filter((_, index) => index % 2 === 0).map((x, index) => [x, numbers[2 * index + 1]]);
}

// A value as the shell and TOML would have it written. Double quotes keep commas together in every shell.
const quoted = (text) => ({ shell: `"${text}"`, toml: `"${text}"` });
const plain = (number) => ({ shell: `${number}`, toml: `${number}` });

// The flag of a setting, by its key in a study. Other arguments have their own name.
const flag = (key) => `--${data.flags[key] ?? key}`;

// The choices are walls, holes and gates, which are marks, and mmPerPx, fps, start and end, which may be null.
function settingsOf(choices) {
  const numbers = { mm_per_px: choices.mmPerPx, fps: choices.fps, start_s: choices.start, end_s: choices.end };
  const given = Object.entries(numbers).filter(([, value]) => value !== null);
  return [...given.map(([key, value]) => ({ key, ...plain(value) })), ...data.detector];
}

function wallsOf(choices) {
  return choices.walls.length ? choices.walls.map(textOfShape).map(quoted) : [data.wallMask];
}

function holesOf(choices) {
  return [...choices.holes.map(textOfShape).map(quoted), ...data.holeMasks];
}

function commandOf(choices) {
  const verb = choices.gates.length ? "passages" : "analyze";
  if (choices.walls.length > 1) return `weberlaw ${verb} study.toml ${flag("out")} results`;
  const [wall] = wallsOf(choices);
  return [
    `weberlaw ${verb}`,
    ...data.parts.map((part) => part.shell),
    ...(data.parts.length > 1 ? [flag("join")] : []),
    ...settingsOf(choices).map(({ key, shell }) => `${flag(key)} ${shell}`),
    ...(wall ? [`${flag("arena")} ${wall.shell}`] : []),
    ...holesOf(choices).map((hole) => `${flag("exclude")} ${hole.shell}`),
    ...choices.gates.map(({ name, points }) => `${flag("gates")} "${name}=${tenths(points.flat()).join(",")}"`),
    `${flag("out")} results`,
  ].join(" ");
}

function studyOf(choices) {
  const parts = data.parts.map((part) => part.toml);
  const holes = holesOf(choices).map((hole) => hole.toml);
  const gates = choices.gates.map(({ name, points }) => `"${name}" = [${tenths(points.flat()).join(", ")}]`);
  const walls = wallsOf(choices);
  const entries = walls.map((wall, index) => [
    "[[trial]]",
    `name = ${JSON.stringify(walls.length > 1 ? `${data.name} dish ${index + 1}` : data.name)}`,
    `input = ${parts.length > 1 ? `[${parts.join(", ")}]` : parts[0]}`,
    ...settingsOf(choices).map(({ key, toml }) => `${key} = ${toml}`),
    ...(wall ? [`arena = ${wall.toml}`] : []),
    ...(holes.length ? [`exclude = [${holes.join(", ")}]`] : []),
    ...(gates.length ? [`gates = { ${gates.join(", ")} }`] : []),
  ]);
  return entries.map((lines) => lines.join("\n")).join("\n\n");
}

// What a field holds: null if it is empty, and NaN if it cannot be read.
function positiveNumber(text) {
  if (!text.trim()) return null;
  const number = Number(text.replace(",", "."));
  return number > 0 && Number.isFinite(number) ? number : NaN;
}

function seconds(text) {
  if (!text.trim()) return null;
  if (!/^\d+(:[0-5]?\d){0,2}(\.\d*)?$/.test(text.trim())) return NaN;
  return text.split(":").reduce((sum, part) => 60 * sum + Number(part), 0);
}

function clock(time) {
  const whole = Math.floor(time);
  const twoDigits = (number) => String(number).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${twoDigits(Math.floor(whole / 60) % 60)}:${twoDigits(whole % 60)}`;
}
