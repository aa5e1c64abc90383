// The user's choices. They last as long as the browser's tab, so that reloading the page loses nothing.

export const state = {
  files: {}, names: {}, preset: "", changes: {}, other: "", replicates: "1000", seed: "1", lastEdited: "",
  addedZones: [], pins: [], radius: "control.ring_cull.radius_km", objective: "impact", example: "typical", replicate: "0",
  until: "", backtests: "3", ownScenario: false, tab: "outlook",
  ...JSON.parse(sessionStorage.getItem(document.baseURI)),
};

const listeners = {};

export const on = (event, listener) => (listeners[event] ??= []).push(listener);
export const tell = (event, value) => listeners[event]?.forEach(listener => listener(value));

export function changed() {
  sessionStorage.setItem(document.baseURI, JSON.stringify(state));
  tell("change");
}

/** Set one setting as `--set` would. Empty text gives it back to the preset. */
export function assign(key, text) {
  if (text === "") delete state.changes[key];
  else state.changes[key] = text;
  state.lastEdited = key;
  changed();
}

export function chosen(...slots) {
  return Object.fromEntries(slots.filter(slot => state.files[slot]).map(slot => [slot, state.files[slot]]));
}

/** The lines in the box of other settings. They may be pasted from a message, with a --set before each. */
export const otherLines = () => (
  state.other.split(/\n|\s(?=--set\s)/).map(line => line.trim().replace(/^--set\s+(['"]?)(.*)\1$/, "$2")).filter(Boolean));

export function writeOtherLines(lines) {
  state.other = document.getElementById("other").value = lines.join("\n");
  changed();
}

export function plan(wanted = () => true) {
  const own = Object.entries(state.changes).map(([key, text]) => `${key}=${text}`);
  const {preset, replicates, seed} = state;
  const files = chosen("landscape", "scenario", "regions", "movements", "stocking");
  return {files, preset, assignments: [...own, ...otherLines()].filter(wanted), replicates, seed};
}
