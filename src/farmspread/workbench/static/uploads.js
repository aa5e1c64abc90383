// Choosing and dropping files.
import {button, errorBox, find, findAll, make} from "./dom.js";
import {upload} from "./server.js";
import {changed, on, state, tell} from "./state.js";
import {mark} from "./task.js";

export const SLOTS = {
  landscape: "farms", scenario: "a scenario file", cases: "a line list", culls: "a list of culls",
  regions: "outlines of regions", movements: "movements", stocking: "a stocking schedule",
};
const latest = {};

export function use(slot, choice, name) {
  if (choice) [state.files[slot], state.names[slot]] = [choice, name];
  else for (const kept of [state.files, state.names]) delete kept[slot];
  tell("file", slot);
  changed();
}

/** A file that cannot be taken leaves the old one in place. */
async function take(slot, files, folder) {
  if (!files.length) return;
  const holder = find(`[data-slot="${slot}"]`), box = find("[data-error]", holder), mine = latest[slot] = Symbol();
  mark(box, "");
  find(".name", holder).textContent = "Copying…";
  try {
    const {upload: key, name} = await upload(files, folder);
    if (latest[slot] === mine) use(slot, {upload: key, columns: {}, settings: {}, types: {}, units: "", crs: ""}, name);
  } catch (error) {
    showNames();
    mark(box, error.message);
  }
}

async function filesIn(folder) {
  const reader = folder.createReader(), files = [];
  for (let entries; (entries = await new Promise((...ends) => reader.readEntries(...ends))).length;) {
    for (const entry of entries.filter(one => one.isFile)) files.push(await new Promise((...ends) => entry.file(...ends)));
  }
  return files;
}

/** A file goes to the input on which it is dropped. Elsewhere it is taken for what the view needs. */
async function drop(event) {
  event.preventDefault();
  document.body.classList.remove("dropping");
  const files = [...event.dataTransfer.files], entry = event.dataTransfer.items[0]?.webkitGetAsEntry();
  const likely = event.target.closest("#situation") ? "cases" : "landscape";
  const scenario = files.some(file => /\.toml$/i.test(file.name));
  const slot = event.target.closest("[data-slot]")?.dataset.slot ?? (scenario ? "scenario" : likely);
  if (entry?.isDirectory) await take(slot, await filesIn(entry), entry.name);
  else await take(slot, files);
}

function showNames() {
  for (const holder of findAll("[data-slot]")) {
    find(".name", holder).textContent = state.names[holder.dataset.slot] ?? "";
    findAll("button", holder).forEach(one => one.hidden = !state.files[holder.dataset.slot]);
  }
}

for (const holder of findAll("[data-slot]")) {
  const {slot} = holder.dataset, input = make("input", {type: "file", multiple: true, className: "unseen"});
  input.onchange = () => {
    take(slot, [...input.files]);
    input.value = "";  // so that a corrected file of the same name can be chosen
  };
  const check = button("Check", () => tell("inspect", slot), {"aria-label": `Check how it was read: ${SLOTS[slot]}`});
  holder.append(
    make("div", {className: "slot"},
      make("label", {className: "button"}, `Choose ${SLOTS[slot]}…`, input), make("span", {className: "name"}),
      !["scenario", "regions"].includes(slot) && check,
      slot !== "landscape" && button("Remove", () => use(slot, null), {"aria-label": `Remove ${SLOTS[slot]}`})),
    errorBox(slot));
}

document.addEventListener("dragover", event => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
document.addEventListener("dragleave", () => document.body.classList.remove("dropping"));
document.addEventListener("drop", event => event.dataTransfer.types.includes("Files") && drop(event));
on("change", showNames);
