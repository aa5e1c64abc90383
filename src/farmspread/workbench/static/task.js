// One question to the server, with its progress and its error. A change to the question cancels the old work.
import {button, errorBox, find, findAll, make} from "./dom.js";
import {ask, Refusal} from "./server.js";
import {on, state} from "./state.js";

const PAUSE_MS = 40, SLOW_MS = 4000;
const SLOW = "The first run after installing takes about a minute, while the engine is compiled.";

/** The box beside the input that the message is about, or else nothing. */
function boxFor({message, place}) {
  const boxes = findAll("[data-error]"), at = name => boxes.find(box => box.dataset.error === name);
  const file = Object.keys(state.names).find(slot => message.startsWith(`${state.names[slot]} `));
  if (place !== "settings") return at(place || file);
  const named = boxes.filter(({dataset: {error}}) => error.includes(".") && message.includes(error));
  const longest = named.sort((a, b) => b.dataset.error.length - a.dataset.error.length)[0];
  return (named.includes(at(state.lastEdited)) ? null : longest) ?? at(state.lastEdited);
}

/** Messages are those of the command line, so say where the page takes what they ask for. */
function withPointers(message) {
  const setting = /--set\b|\b[Ss]et [a-z_]+[._][a-z]/.test(message);
  const reading = /--(column|units|crs|type|sheet)\b|#[a-z]+=/.test(message);
  return [message, setting && "A setting that has no input of its own goes in the box under More settings.",
    reading && "Columns, units and the like are corrected under Files."].filter(Boolean).join("\n");
}

export class Task {
  #asked = "";
  #controller = null;
  #box = null;

  /**
   * `question` gives the request, or null if there is none yet. `receive` takes each message of the answer.
   * The task starts by itself whenever `wanted` is true, and else by its panel's button.
   */
  constructor(name, panel, {question, receive, wanted = () => false, outdated = () => {}}) {
    Object.assign(this, {name, panel, question, receive, wanted, outdated});
    this.bar = make("progress", {hidden: true, "aria-label": "Progress"});
    this.words = make("span");
    this.halt = button("Stop", () => this.#cancel("Stopped."), {hidden: true});
    this.error = errorBox(name);
    find(".status", panel).append(make("div", {className: "row"}, this.words, this.bar, this.halt), this.error);
    find(".start", panel)?.addEventListener("click", () => this.start());
    on("change", () => this.follow());
  }

  follow() {
    const question = this.question();
    if (this.#asked && this.#asked !== JSON.stringify(question)) {
      this.#asked = "";
      this.#cancel(this.wanted() || !question ? "" : "The settings have changed since this was run.");
      this.#outdate();
    }
    if (!this.#asked && question && this.wanted()) this.start();
  }

  async start() {
    this.#cancel("Working…");
    this.#outdate();
    const question = this.question(), {signal} = this.#controller = new AbortController();
    this.#asked = JSON.stringify(question);
    this.#busy(true);
    const slow = setTimeout(() => signal.aborted || this.name === "read" || this.say(`Working… ${SLOW}`), SLOW_MS);
    try {
      await new Promise(resolve => setTimeout(resolve, PAUSE_MS));
      for await (const message of ask(this.name, question, signal)) {
        if (message.progress) this.#progress(message.progress);
        else if (this.receive(message)) this.panel.classList.remove("stale");
        if (message.progress?.share || !this.panel.classList.contains("stale")) clearTimeout(slow);
      }
      this.#busy(false);
    } catch (error) {
      if (!signal.aborted) this.#fail(error);
    } finally {
      clearTimeout(slow);
    }
  }

  say(text) {
    this.words.textContent = text;
  }

  #progress({label, share}) {
    if (share) this.bar.value = share;
    else this.bar.removeAttribute("value");
    if (this.panel.classList.contains("stale")) this.say(`${label}…`);
  }

  #busy(busy) {
    this.bar.hidden = this.halt.hidden = !busy;
    this.bar.removeAttribute("value");
    this.panel.setAttribute("aria-busy", busy);
  }

  #cancel(words) {
    this.#controller?.abort();
    this.#busy(false);
    this.say(words);
  }

  #outdate() {
    this.panel.classList.add("stale");
    find(".downloads", this.panel)?.replaceChildren();
    this.error.textContent = "";
    if (this.#box) mark(this.#box, "");
    this.#box = null;
    this.outdated();
  }

  #fail(error) {
    this.#cancel("");
    const box = this.#box = boxFor(error);
    if (box) mark(box, withPointers(error.message));
    if (box && this.panel.contains(box)) return;
    if (box?.closest("aside")) this.words.append("An input needs correcting. ", button("Show it", () => reveal(box)));
    else this.error.textContent = withPointers(error.message);
    if (!(error instanceof Refusal)) throw error;
  }
}

export function mark(box, message) {
  box.textContent = message;
  const input = box.parentElement.matches(".field") ? find("input, select", box.parentElement) : null;
  (input ?? document.getElementById(box.dataset.error))?.setAttribute("aria-invalid", Boolean(message));
  if (message) box.closest("details")?.setAttribute("open", "");
}

function reveal(box) {
  box.closest("details")?.setAttribute("open", "");
  box.scrollIntoView({block: "center"});
  (document.getElementById(box.dataset.error) ?? find("input, select", box.parentElement))?.focus();
}
