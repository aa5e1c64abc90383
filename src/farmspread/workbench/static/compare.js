// Pinned policies, side by side.
import {showCharts} from "./charts.js";
import {button, find, findAll, make, paragraphs, refill, table, whole} from "./dom.js";
import {changed, on, otherLines, plan, state, writeOtherLines} from "./state.js";
import {Task} from "./task.js";

const MOST_PINS = 4, LETTERS = [..."ABCD"];
const panel = find("#compare");
let scenario = null;

const isPolicy = assignment => /^(control|changes)\s*([.=]|$)/.test(assignment);
const base = () => state.files.scenario?.upload ?? state.preset;
const pinned = () => state.pins.find(pin => String(pin.assignments) === String(scenario?.control));

function pin() {
  const name = LETTERS.map(letter => `Policy ${letter}`).find(one => state.pins.every(other => other.name !== one));
  const changes = Object.entries(state.changes).filter(([key]) => isPolicy(key)), lines = otherLines().filter(isPolicy);
  if (!pinned() && state.pins.length < MOST_PINS) {
    state.pins.push({name, assignments: scenario.control, about: scenario.policy, changes, lines, base: base()});
  }
  changed();
}

/** Every setting of a policy, parted into those for the form and those for the box. */
function inFull({assignments}) {
  const isTimed = text => text.startsWith("changes");
  const changes = assignments.filter(text => !isTimed(text)).map(text => text.split(/=(.*)/s, 2));
  return {changes, lines: assignments.filter(isTimed)};
}

/** Under another preset or file, the user's own edits would not give the pinned policy. */
function restore(one) {
  const {changes, lines} = one.base === base() ? one : inFull(one);
  state.changes = Object.fromEntries([...Object.entries(state.changes).filter(([key]) => !isPolicy(key)), ...changes]);
  writeOtherLines([...otherLines().filter(line => !isPolicy(line)), ...lines]);
}

function card(one, k) {
  const rename = event => (one.name = event.target.value.trim() || one.name, changed());
  return make("div", {},
    make("input", {value: one.name, "aria-label": `Name of policy ${k + 1}`, onchange: rename}),
    ...one.about.split("\n").map(line => make("p", {className: "hint"}, line)),
    button("Use its settings", () => restore(one)), " ",
    button("Unpin", () => (state.pins.splice(k, 1), changed())));
}

function showButtons() {
  const full = state.pins.length >= MOST_PINS, known = pinned();
  findAll(".pin").forEach(one => one.disabled = !scenario || (full && !known));
  const words = known ? `It is pinned as ${known.name}.` : full ? "Four are pinned. Unpin one to make room." : "";
  findAll(".pinned").forEach(one => one.textContent = words);
}

function cell({text, difference, verdict}) {
  const clear = ["less", "more"].includes(verdict), words = [difference, verdict].filter(Boolean).join(", ");
  return make("span", {}, text, make("small", {className: clear ? verdict : ""}, words));
}

function showComparison({runs, wanted, notes, rows, figures}) {
  task.say(`From ${runs < wanted ? `the first ${whole(runs)} of ` : ""}${whole(wanted)} runs of each policy.`);
  const names = state.pins.map(one => one.name);
  const key = `Under each mean is its paired difference from ${names[0]}. `
    + "± gives a 95% interval for the error that comes from a limited number of runs.";
  find(".table", panel).replaceChildren(
    table(["Mean for one outbreak", ...names], rows.map(({title, cells}) => [title, ...cells.map(cell)])),
    make("p", {className: "hint"}, key));
  paragraphs(find(".notes", panel), notes);
  showCharts(find(".charts", panel), [{figures}]);
}

const task = new Task("compare", panel, {
  question: () => state.pins.length ? {
    ...plan(assignment => !isPolicy(assignment)), pins: state.pins.map(({name, assignments}) => ({name, assignments})),
  } : null,
  wanted: () => state.tab === "compare",
  receive: ({comparison}) => (showComparison(comparison), true),
});

findAll(".pin").forEach(one => one.onclick = pin);
on("scenario", now => (scenario = now, showButtons()));
on("change", () => {
  refill(find("#pins"), state.pins.map(card));
  findAll(".found", panel).forEach(one => one.hidden = !state.pins.length);
  showButtons();
});
