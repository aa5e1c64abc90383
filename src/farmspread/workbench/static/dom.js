// Building the page. Text goes in as text nodes and never as markup, so ids and names stay text.

export const find = (selector, within = document) => within.querySelector(selector);
export const findAll = (selector, within = document) => [...within.querySelectorAll(selector)];
export const whole = number => Math.round(number).toLocaleString("en");

/** A name with a hyphen, "role" and "for" are attributes. All others are properties. */
export function make(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (/-|^role$|^for$/.test(name)) element.setAttribute(name, value);
    else element[name] = value;
  }
  element.append(...children.filter(child => child !== false && child !== undefined));
  return element;
}

export const button = (text, onclick, more = {}) => make("button", {type: "button", onclick, ...more}, text);
export const option = (value, text = value) => make("option", {value}, text);
export const paragraphs = (element, texts) => element.replaceChildren(...texts.map(text => make("p", {}, text)));
export const errorBox = place => make("p", {"data-error": place, role: "alert"});

export function chip(text, remove) {
  return make("li", {}, text, button("×", remove, {"aria-label": `Remove ${text}`}));
}

/** Each row starts with its heading. */
export function table(headings, rows) {
  const row = ([heading, ...cells]) => (
    make("tr", {}, make("th", {scope: "row"}, heading), ...cells.map(cell => make("td", {}, cell))));
  const head = make("tr", {}, ...headings.map(text => make("th", {scope: "col"}, text)));
  return make("table", {}, make("thead", {}, head), make("tbody", {}, ...rows.map(row)));
}

/** Replace an element's children, and give the focus to whichever control takes the focused one's place. */
export function refill(element, children) {
  const controls = () => findAll("button, input, select, summary", element);
  const focused = controls().indexOf(document.activeElement);
  element.replaceChildren(...children);
  if (focused >= 0) controls().slice(0, focused + 1).at(-1)?.focus({preventScroll: true});
}

export function offerText(link, text) {
  if (link.href) URL.revokeObjectURL(link.href);
  if (text === null) link.removeAttribute("href");
  else link.href = URL.createObjectURL(new Blob([text], {type: "text/plain;charset=utf-8"}));
  return link;
}

export function showDownloads(element, {key, command, advice}) {
  const link = (text, more) => make("a", {className: "button", ...more}, text);
  const report = `results/${key}/report.html`;
  element.replaceChildren(
    make("div", {className: "row"},
      link("Open the report", {href: report, target: "_blank", rel: "noopener"}),
      link("Download the report", {href: report, download: "report.html"}),
      link("Download the result", {href: `results/${key}/result.zip`, download: "result.zip"}),
      offerText(link("Download the command", {download: "command.txt"}), `${command}\n`)),
    make("p", {className: "hint"}, advice),
    make("pre", {tabIndex: 0, "aria-label": "The command that repeats this result"}, command));
}
