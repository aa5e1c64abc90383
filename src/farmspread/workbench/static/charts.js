// Plotly's charts. They are drawn one at a time, so that a slider answers between them.
import {findAll, make} from "./dom.js";

const CONFIG = {responsive: true, displayModeBar: false};
const waiting = new Map();

function drawNext() {
  const [plot, {data, layout}] = waiting.entries().next().value;
  waiting.delete(plot);
  if (waiting.size) setTimeout(drawNext);
  if (plot.isConnected) Plotly.react(plot, data, layout, CONFIG);
}

/** Each section has `figures`, and may have a `title` and a `text`. */
export function showCharts(element, sections) {
  const outline = JSON.stringify(sections.map(({title, text, figures}) => [title, text, figures.length]));
  if (element.dataset.outline !== outline) {
    element.dataset.outline = outline;
    findAll(".js-plotly-plot", element).forEach(plot => Plotly.purge(plot));
    element.replaceChildren(...sections.map(({title, text, figures}) => make("div", {},
      title && make("h2", {}, title),
      text && make("p", {className: "hint"}, text),
      make("div", {className: "figures"}, ...figures.map(({layout}) => make("div", {
        role: "img", "aria-label": layout.yaxis?.title?.text.replaceAll("<br>", " ") ?? "Chart",
        style: `height: ${layout.height}px`,
      }))))));
  }
  const plots = findAll(".figures > div", element), idle = !waiting.size;
  sections.flatMap(section => section.figures).forEach((figure, k) => waiting.set(plots[k], figure));
  if (idle && waiting.size) setTimeout(drawNext, 20);
}

/** A chart that was drawn while hidden has the wrong width. */
export function fitCharts(element) {
  findAll(".js-plotly-plot", element).forEach(plot => Plotly.Plots.resize(plot));
}
