// The outlook under the present settings, and the index farms on its map.
import {showCharts} from "./charts.js";
import {chip, find, make, offerText, paragraphs, refill, showDownloads, whole} from "./dom.js";
import {FarmMap} from "./map.js";
import {showSettings} from "./settings.js";
import {changed, on, plan, state, tell} from "./state.js";
import {Task} from "./task.js";

const IDS = "seeding.ids", PLACES = "seeding.places_km", NEAR_PX = 10;
const panel = find("#outlook");
let scenario = {ids: [], places: []};

const indexIds = () => IDS in state.changes ? JSON.parse(state.changes[IDS]) : scenario.ids;
const indexPlaces = () => PLACES in state.changes ? JSON.parse(state.changes[PLACES]) : scenario.places;
const without = (list, unwanted) => list.filter(one => String(one) !== String(unwanted));

function seed(key, list) {
  const [otherKey, others] = key === IDS ? [PLACES, indexPlaces()] : [IDS, indexIds()];
  if (others.length) state.changes[otherKey] = "[]";  // a scenario cannot have both
  state.changes[key] = JSON.stringify(list);
  if (!list.length && !state.files.scenario) delete state.changes[key];
  scenario[key === IDS ? "ids" : "places"] = list;
  state.lastEdited = "";
  changed();
}

/** Index farms of one landscape mean nothing in another. */
export function forgetIndexFarms() {
  delete state.changes[IDS];
  delete state.changes[PLACES];
  scenario = {ids: [], places: []};
}

/** A farm is chosen by its id. Where farms have no known places, the place itself is chosen. */
function pick(place, farm) {
  const {ids} = map.places, reach = NEAR_PX / map.view.scale;
  const old = indexPlaces().find(([x, y]) => Math.hypot(x - place[0], y - place[1]) < reach);
  if (old) seed(PLACES, without(indexPlaces(), old));
  else if (farm < 0) map.pointed.textContent = "There is no farm here. Click nearer to one.";
  else if (!ids) seed(PLACES, [...indexPlaces(), place.map(km => +km.toFixed(2))]);
  else seed(IDS, indexIds().includes(ids[farm]) ? without(indexIds(), ids[farm]) : [...indexIds(), ids[farm]]);
}

const map = new FarmMap(find(".map", panel), {title: "Map of risk", pick});

map.overlay = (pen, {across, down}) => {
  const {ids = [], x, y} = map.places, farms = indexIds().map(id => ids.indexOf(id)).filter(k => k >= 0);
  Object.assign(pen, {font: "22px sans-serif", textAlign: "center", textBaseline: "middle", lineWidth: 4});
  Object.assign(pen, {fillStyle: "#0072b2", strokeStyle: "#fff"});
  for (const [east, north] of [...farms.map(k => [x[k], y[k]]), ...indexPlaces()]) {
    pen.strokeText("★", across(east), down(north));
    pen.fillText("★", across(east), down(north));
  }
};

function showIndexFarms() {
  const chips = [
    ...indexIds().map(id => chip(id, () => seed(IDS, without(indexIds(), id)))),
    ...indexPlaces().map(one => chip(`near ${one.join(", ")} km`, () => seed(PLACES, without(indexPlaces(), one)))),
  ];
  refill(find("#index-farms"), chips);
  find("#index-hint").hidden = chips.length > 0;
  map.redraw();
}

function showOutlook({runs, wanted, answer, headlines, layers, sections, notes, examples}) {
  task.say(runs < wanted ? `From the first ${whole(runs)} of ${whole(wanted)} runs.` : `From ${whole(runs)} runs.`);
  panel.dataset.runs = runs;
  find(".headlines", panel).replaceChildren(...headlines.map(({value, label, detail}) => (
    make("div", {}, make("b", {}, value), label, make("small", {}, detail)))));
  paragraphs(find(".answer", panel), answer);
  paragraphs(find(".notes", panel), notes);
  map.colour(layers);
  showCharts(find(".charts", panel), sections);
  if (runs >= wanted) tell("examples", examples);
}

const task = new Task("outlook", panel, {
  question: () => plan(),
  wanted: () => true,
  outdated() {
    delete panel.dataset.runs;
    offerText(find("#save-scenario"), null);
    tell("scenario", null);
    tell("examples", null);
  },
  receive(message) {
    if (message.form) showSettings(message.form);
    if (message.fallback_form && !find("[data-group]")) showSettings(message.fallback_form);
    if (message.scenario) {
      scenario = message.scenario;
      offerText(find("#save-scenario"), scenario.toml);
      showIndexFarms();
      tell("scenario", scenario);
    }
    if (message.outlook) showOutlook(message.outlook);
    if (message.result) showDownloads(find(".downloads", panel), message.result);
    return message.outlook;
  },
});

map.canvas.classList.add("found");
on("change", showIndexFarms);
on("places", places => {
  if (task.panel.classList.contains("stale")) map.colour([]);
  map.show(places);
});
