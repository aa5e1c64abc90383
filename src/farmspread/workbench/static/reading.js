// How a file was read, and the menus that correct it.
import {find, make, option, paragraphs, refill, table} from "./dom.js";
import {FarmMap, unpackPlaces} from "./map.js";
import {changed, chosen, on, plan, state, tell} from "./state.js";
import {Task} from "./task.js";
import {SLOTS} from "./uploads.js";

const TABLES = ["landscape", "cases", "culls", "movements", "stocking"];
const panel = find("#files"), menu = find("#slot"), map = new FarmMap(find(".map", panel), {title: "Map of the farms"});
const readings = {};
let slot = "landscape", fileSettings = {};

/** Give a column a role, or none. Columns that count one species are added together. */
function giveRole({columns, counts}, column, role) {
  const given = state.files[slot].columns;
  const named = one => /[+#=]|^\s*(\d*|none)\s*$/i.test(one.header) ? String(columns.indexOf(one) + 1) : one.header;
  const others = wanted => columns.filter(one => one !== column && one.role === wanted).map(named);
  if (column.role) {
    if (others(column.role).length || !role) given[column.role] = others(column.role).join("+") || "none";
    else delete given[column.role];
  }
  if (role) given[role] = [...counts.includes(role) ? others(role) : [], named(column)].join("+");
  changed();
}

/** Keys pass over other choices on the way, so a choice by keys waits for Enter, or for the user to move on. */
function whenChosen(select, choose) {
  let keyed = false, chosen = select.value;
  const settle = () => {
    if (select.value !== chosen) chosen = select.value, choose();
  };
  select.onkeydown = event => {
    keyed = !event.altKey && event.key !== " " && event.key !== "Enter";
    if (event.key === "Enter" && select.value !== chosen) event.preventDefault(), settle();
  };
  select.onpointerdown = () => keyed = false;
  select.onchange = () => keyed || settle();
  select.onblur = settle;
}

function columnTable(read) {
  const rows = read.columns.map(column => {
    const roles = make("select", {"aria-label": `Role of ${column.header}`},
      option("", "not used"), ...[...new Set([...read.roles, column.role])].filter(Boolean).map(role => option(role)));
    roles.value = column.role;
    whenChosen(roles, () => giveRole(read, column, roles.value));
    return [column.header, roles, column.cells.join(" | ")];
  });
  const hint = make("p", {className: "hint"}, "Choose a role to correct it. With the keyboard, confirm it with Enter.");
  const listed = make("div", {className: "table"}, table(["Column", "Role", "First values"], rows));
  return [make("h2", {}, "Columns"), hint, listed];
}

/** Each is labelled with its flag too, since that is what a message's remedy names. */
function corrections() {
  const choice = state.files[slot];
  const control = (label, value, keep, choices = []) => {
    const input = choices.length ? make("select", {}, option("", "as detected"), ...choices.map(one => option(one)))
      : make("input", {placeholder: "as detected", size: 14});
    Object.assign(input, {value: value ?? "", onchange: () => (keep(input.value.trim()), changed())});
    return make("label", {}, `${label} `, input);
  };
  const pairs = text => Object.fromEntries(text.split(",").filter(one => one.trim()).map(one => {
    const [type, ...species] = one.split("=");
    return [type.trim(), species.join("=").trim()];
  }));
  const placed = ["landscape", "cases"].includes(slot), types = Object.entries(choice.types).map(pair => pair.join("="));
  return [
    make("h2", {}, "If it was read wrongly"),
    make("div", {className: "row"},
      placed && control("Units of x and y (--units)", choice.units, text => choice.units = text),
      placed && control("Reference system (--crs)", choice.crs, text => choice.crs = text),
      slot === "landscape" &&
        control("Types, as in Feedlot=cattle (--type)", types.join(", "), text => choice.types = pairs(text)),
      ...Object.entries(fileSettings).map(([name, choices]) => (
        control(`#${name}`, choice.settings[name], text => choice.settings[name] = text, choices))),
      make("button", {type: "button", onclick: () => {
        Object.assign(choice, {columns: {}, settings: {}, types: {}, units: "", crs: ""});
        changed();
      }}, "Undo my corrections")),
  ];
}

function show() {
  const read = readings[slot] ?? {};
  find(".map", panel).hidden = slot !== "landscape" || !read.map;
  find("#facts").replaceChildren(...Object.entries(read.facts ?? {}).flatMap(([topic, text]) =>
    [make("dt", {}, topic), make("dd", {}, text)]));
  paragraphs(find(".notes", panel), read.notes ?? []);
  refill(find("#columns"), read.columns ? columnTable(read) : []);
  refill(find("#reading"), state.files[slot] ? corrections() : []);
}

function receiver(task, which) {
  return ({file_settings, read}) => {
    fileSettings = file_settings ?? fileSettings;
    if (!read) return false;
    readings[which()] = read;
    task().say("");
    if (which() === "landscape") {
      const places = read.map ? unpackPlaces(read.map) : null;
      map.show(places);
      map.colour(places?.layers ?? []);
      tell("places", places);
    }
    if (which() === slot) show();
    return true;
  };
}

// The landscape is always read, since every map needs it. Its roles depend on the scenario's species.
const landscape = new Task("read", panel, {
  question() {
    const {preset, assignments} = plan(assignment => assignment.startsWith("species"));
    return {files: chosen("landscape", "regions", "scenario"), preset, assignments, slot: "landscape"};
  },
  wanted: () => true,
  receive: receiver(() => landscape, () => "landscape"),
});
const other = new Task("read", panel, {
  question: () => slot === "landscape" || !state.files[slot] ? null : {files: chosen(slot), slot},
  wanted: () => true,
  receive: receiver(() => other, () => slot),
});

menu.onchange = () => tell("inspect", menu.value);
on("inspect", which => {
  slot = which;
  state.tab = "files";
  show();
  changed();
});
on("file", which => {
  delete readings[which];
  if (which === "landscape") tell("places", null);
  if (which === slot) show();
});
on("change", () => {
  const present = TABLES.filter(one => state.files[one]);
  if (!present.includes(slot)) slot = "landscape", show();
  menu.replaceChildren(...present.map(one => option(one, `${state.names[one]}: ${SLOTS[one]}`)));
  menu.value = slot;
});
