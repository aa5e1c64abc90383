// One outbreak, day by day on the map.
import {find, make, whole} from "./dom.js";
import {FarmMap} from "./map.js";
import {unpack} from "./server.js";
import {on, plan, state} from "./state.js";
import {Task} from "./task.js";

const DAY_MS = 160;
// A farm is in the first of these that it has reached. The shapes differ too, for those who cannot tell the colours apart.
const STATES = [
  {name: "culled as a precaution", colour: "#8a96a0", square: true,
    by: (farms, k) => farms.preemptive[k] ? farms.culled[k] : NaN},
  {name: "culled after a report", colour: "#1d2730", square: true, by: (farms, k) => farms.culled[k]},
  {name: "recovered", colour: "#cc79a7", square: true, by: (farms, k) => farms.removed[k]},
  {name: "reported, not yet removed", colour: "#c00020", large: true, by: (farms, k) => farms.reported[k]},
  {name: "infected, not yet reported", colour: "#e69f00", large: true, by: (farms, k) => farms.infected[k]},
  {name: "vaccinated", colour: "#009e73", by: (farms, k) => farms.vaccinated[k]},
];
const CIRCLES = {zone: "#0072b2", vaccination: "#009e73", cull: "#c00020"};

const panel = find("#play"), slider = find("#day"), toggle = find("#playing");
const map = new FarmMap(find(".map", panel), {title: "Map of one outbreak"});
let outbreak = null, examples = null, timer = null;

function byState(day) {
  const {farms} = outbreak, groups = STATES.map(() => []);
  farms.x.forEach((_, k) => groups[STATES.findIndex(({by}) => by(farms, k) < day + 1)]?.push(k));
  return groups;
}

/** Infected farms, which are drawn large, go on top. */
function byLayer(groups) {
  return STATES.map((one, k) => ({...one, farms: groups[k]})).sort((a, b) => Boolean(a.large) - Boolean(b.large));
}

function drawCircles(pen, {across, down, scale}, day) {
  const {x, y, reported} = outbreak.farms;
  for (const {kind, radius_km, days, farms} of outbreak.circles) {
    pen.beginPath();
    for (const k of farms.filter(k => reported[k] < day + 1 && day < reported[k] + (days ?? Infinity))) {
      pen.moveTo(across(x[k]) + radius_km * scale, down(y[k]));
      pen.arc(across(x[k]), down(y[k]), radius_km * scale, 0, 2 * Math.PI);
    }
    pen.fillStyle = `${CIRCLES[kind]}22`;
    pen.strokeStyle = `${CIRCLES[kind]}${kind === "zone" ? "30" : "90"}`;
    pen.fill();
    pen.stroke();
  }
}

map.overlay = (pen, view) => {
  if (!outbreak) return;
  const day = +slider.value, {x, y, source, infected} = outbreak.farms, {across, down} = view;
  const size = Math.min(5, 2.2 * view.zoom ** .3), groups = byState(day);
  drawCircles(pen, view, day);
  pen.beginPath();
  source.forEach((from, k) => {
    if (from < 0 || Math.floor(infected[k]) !== day) return;
    pen.moveTo(across(x[from]), down(y[from]));
    pen.lineTo(across(x[k]), down(y[k]));
  });
  pen.strokeStyle = "#b36b00";
  pen.stroke();
  for (const {colour, square, large, farms} of byLayer(groups)) {
    pen.fillStyle = colour;
    pen.beginPath();
    for (const k of farms) {
      const left = across(x[k]), top = down(y[k]), radius = large ? size * 1.5 : size;
      if (square) pen.rect(left - size, top - size, 2 * size, 2 * size);
      else pen.roundRect(left - radius, top - radius, 2 * radius, 2 * radius, radius);
    }
    pen.fill();
  }
};

function showDay() {
  if (!outbreak) return;
  const day = +slider.value, groups = byState(day), start = Date.parse(outbreak.start_date);
  const date = start ? `, ${new Date(start + day * 864e5).toISOString().slice(0, 10)}` : "";
  find("#day-text").textContent = `Day ${day} of ${outbreak.days}${date}`;
  const entry = (style, text) => make("li", {}, make("i", {style}), text);
  const rings = new Map(outbreak.circles.map(({kind, name, radius_km}) => [`${radius_km} km ${name}`, CIRCLES[kind]]));
  find("#tally").replaceChildren(
    ...STATES.map(({name, colour, square}, k) => (
      entry(`background: ${colour}; ${square ? "border-radius: 0" : ""}`, `${whole(groups[k].length)} ${name}`)))
      .filter((_, k) => outbreak.seen[k]).reverse(),
    ...[...rings].map(([text, colour]) => entry(`border-color: ${colour}`, text)));
  map.redraw();
}

function setPlaying(playing) {
  clearInterval(timer);
  if (playing && slider.value === slider.max) slider.value = 0;
  toggle.textContent = playing ? "Pause" : "Play";
  timer = !playing ? null : setInterval(() => {
    slider.stepUp();
    showDay();
    if (slider.value === slider.max || panel.hidden) setPlaying(false);
  }, DAY_MS);
}

const task = new Task("play", panel, {
  question() {
    const replicate = state.example === "number" ? state.replicate : examples?.[state.example];
    return replicate === undefined ? null : {...plan(), replicate: String(replicate)};
  },
  wanted: () => state.tab === "play",
  outdated() {
    outbreak = null;
    toggle.disabled = slider.disabled = true;
    setPlaying(false);
    map.redraw();
  },
  receive({outbreak: sent}) {
    const farms = Object.fromEntries(Object.entries(sent.farms).map(([name, text]) => [name, unpack(text)]));
    outbreak = {...sent, farms, circles: sent.circles.map(circle => ({...circle, farms: unpack(circle.farms)}))};
    const ending = byState(Infinity);
    outbreak.seen = STATES.map(({square, by}, which) =>
      square ? ending[which].length : farms.x.some((_, k) => by(farms, k) < Infinity));
    const infected = farms.infected.filter(Number.isFinite).length;
    task.say(`Run ${sent.replicate} infects ${whole(infected)} ${infected === 1 ? "farm" : "farms"}. `
      + "Lines join each day's new infections to their sources.");
    Object.assign(slider, {max: sent.days, value: 0, disabled: toggle.disabled = false});
    showDay();
    return true;
  },
});

toggle.disabled = slider.disabled = true;
toggle.onclick = () => setPlaying(!timer);
slider.oninput = showDay;
on("places", places => map.show(places));
on("change", () => find("#replicate").hidden = state.example !== "number");
on("examples", now => {
  examples = now;
  task.follow();
  if (!task.question()) task.say("The outbreak is chosen once the outlook has all its runs.");
});
