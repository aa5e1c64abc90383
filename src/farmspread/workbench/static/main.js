// Starts the page, and works its tabs.
import {fitCharts} from "./charts.js";
import "./compare.js";
import {find, findAll, option} from "./dom.js";
import {forgetIndexFarms} from "./outlook.js";
import "./play.js";
import "./reading.js";
import {opening} from "./server.js";
import {startSettings} from "./settings.js";
import {changed, on, state, tell} from "./state.js";
import "./uploads.js";
import "./verbs.js";

const tabs = findAll('[role="tab"]'), panelOf = tab => document.getElementById(tab.getAttribute("aria-controls"));

function showTab() {
  for (const tab of tabs) {
    const panel = panelOf(tab), open = panel.id === state.tab, wasHidden = panel.hidden;
    tab.setAttribute("aria-selected", open);
    tab.tabIndex = open ? 0 : -1;
    panel.hidden = !open;
    if (open && wasHidden) fitCharts(panel);
  }
}

tabs.forEach((tab, k) => {
  tab.onclick = () => {
    state.tab = panelOf(tab).id;
    changed();
  };
  tab.onkeydown = event => {
    const next = tabs.at({ArrowLeft: k - 1, ArrowRight: (k + 1) % tabs.length, Home: 0, End: -1}[event.key] ?? k);
    if (next !== tab) next.focus(), next.click();
  };
});
find("#skip").onclick = () => find('[aria-selected="true"]').focus();
showTab();

const {landscape, presets, objectives, preset} = await opening();
if (!state.files.landscape) {
  state.files.landscape = landscape.choice;
  state.names.landscape = landscape.demo ? "Demo county" : landscape.name;
  state.preset = preset;
}
find("#objective").append(...Object.entries(objectives).map(([name, words]) => option(name, words)));
startSettings(presets);

for (const input of findAll("[data-keep]")) {
  const {keep} = input.dataset, property = input.type === "checkbox" ? "checked" : "value";
  input[property] = state[keep];
  input.onchange = () => {
    Object.assign(state, {[keep]: input[property], lastEdited: keep});
    changed();
  };
}

on("change", showTab);
on("file", slot => {
  state.lastEdited = "";
  if (slot !== "landscape") return;
  forgetIndexFarms();
  tell("inspect", slot);
});
changed();
