// The inputs for the scenario. The server describes them, from the settings' own schema.
import {button, chip, errorBox, find, findAll, make, option, refill} from "./dom.js";
import {assign, changed, on, otherLines, state, writeOtherLines} from "./state.js";

const NEW_ZONE = {km: "3", days: "21"};
const fields = new Map();
let outline = "";

function jsonList(text) {
  try {
    return [...JSON.parse(text)];
  } catch {
    return [];
  }
}

/** Each kind gives its elements, and a function that shows a value in them. */
const WIDGETS = {
  text({key}) {
    const box = make("input", {id: key, autocomplete: "off", onchange: () => assign(key, box.value.trim())});
    let shown;
    const show = value => {
      if (document.activeElement !== box || box.value === shown) box.value = value;  // else the user is typing
      shown = value;
    };
    return [[box], show];
  },
  slider(input) {
    const [[box], show] = WIDGETS.text(input), {key, label, most, step} = input;
    const slider = make("input", {type: "range", min: 0, max: most, step, "aria-label": `${label}, slider`});
    slider.oninput = () => assign(key, slider.value);
    return [[box, slider], value => (show(value), slider.value = value)];
  },
  switch({key}) {
    const box = make("input", {id: key, type: "checkbox", onchange: () => assign(key, String(box.checked))});
    return [[box], value => box.checked = value === "true"];
  },
  menu({key, choices}) {
    const menu = make("select", {id: key, onchange: () => assign(key, menu.value)}, ...choices.map(one => option(one)));
    return [[menu], value => menu.value = value];
  },
  names({key, label, choices}) {
    const onchange = () => assign(key, JSON.stringify(choices.filter((_, k) => boxes[k].checked)));
    const boxes = choices.map(() => make("input", {type: "checkbox", onchange}));
    const group = make("div", {id: key, className: "names", role: "group", "aria-label": label},
      ...choices.map((name, k) => make("label", {}, boxes[k], ` ${name}`)));
    return [[group], value => boxes.forEach((box, k) => box.checked = jsonList(value).includes(choices[k]))];
  },
};

function field(input) {
  const {key, label, help, kind} = input, [elements, show] = WIDGETS[kind](input);
  elements.forEach(element => element.setAttribute("aria-describedby", `${key}:help`));
  const element = make("div", {className: "field"}, make("label", {for: key, title: key}, label), ...elements,
    errorBox(key), make("p", {className: "hint", id: `${key}:help`}, help));
  fields.set(key, {element, show});
  return element;
}

/** A zone that the scenario file defines cannot be taken out of it, but has no effect with a radius of 0. */
function removeZone(zone) {
  const added = state.addedZones.includes(zone);
  Object.keys(state.changes).filter(key => key.startsWith(`${zone}.`)).forEach(key => delete state.changes[key]);
  if (!added) assign(`${zone}.radius_km`, "0");
  else changed();
}

function build(groups) {
  const open = new Map(findAll("[data-group]").map(group => [group.dataset.group, group.open])), first = !open.size;
  fields.clear();
  for (const part of findAll("[data-part]")) {
    refill(part, groups.filter(group => group.part === part.dataset.part).map(({key, title, help, inputs}) => {
      const opened = open.get(key) ?? (first ? key === "control.ring_cull" : key.startsWith("control.zones."));
      return make("details", {"data-group": key, open: opened},
        make("summary", {}, title, make("small")), make("p", {className: "hint"}, help), ...inputs.map(field),
        key.startsWith("control.zones.") && make("p", {}, button("Remove this zone", () => removeZone(key))));
    }));
  }
}

export function showSettings(groups) {
  const now = JSON.stringify(groups, (name, value) => name === "value" || name === "on" ? undefined : value);
  if (now !== outline) build(groups);
  outline = now;
  for (const group of groups) {
    const element = findAll("[data-group]").find(one => one.dataset.group === group.key);
    find("summary small", element).textContent = group.on ? "on" : "";
    for (const {key, value} of group.inputs) fields.get(key).value = value;
  }
  showValues();
}

function showValues() {
  for (const [key, {element, show, value}] of fields) {
    show(state.changes[key] ?? value);
    element.classList.toggle("changed", key in state.changes);
  }
}

function showChanges() {
  const chips = Object.entries(state.changes).map(([key, text]) => chip(`${key}=${text}`, () => assign(key, "")));
  const lines = otherLines().map(line => chip(line, () => writeOtherLines(otherLines().filter(one => one !== line))));
  refill(find("#changes"), [...chips, ...lines]);
}

export function startSettings(presets) {
  const menu = find("#preset");
  menu.append(...presets.map(({name, disease}) => option(name, `${name}: ${disease}`)));
  menu.value = state.preset;
  menu.onchange = () => {
    Object.assign(state, {preset: menu.value, lastEdited: ""});
    changed();
  };
  find("#new-zone").onsubmit = event => {
    event.preventDefault();
    const zone = `control.zones.${find("#zone-name").value}`;
    if (!fields.has(`${zone}.radius_km`)) state.addedZones.push(zone);
    state.changes[`${zone}.duration_days`] ??= NEW_ZONE.days;
    assign(`${zone}.radius_km`, state.changes[`${zone}.radius_km`] ?? NEW_ZONE.km);
    event.target.reset();
  };
  on("change", () => {
    const {source, limits} = presets.find(preset => preset.name === state.preset);
    menu.disabled = Boolean(state.files.scenario);
    find("#preset-about").textContent = menu.disabled ? "Your scenario file takes the preset's place."
      : `${limits} Source: ${source}`;
    showValues();
    showChanges();
  });
}
