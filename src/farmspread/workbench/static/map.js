// A map of farms or squares on a canvas, for the mouse and the keyboard.
import {button, make, option, whole} from "./dom.js";
import {unpack} from "./server.js";

const SHADES = 48, NEAR_PX = 14, INK = "#1d2730";
const KEYS = "Arrow keys move the cursor, and with Shift they move it further. Plus and minus zoom.";
const STEPS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]};

/** The arrays of the server's map, and the box that holds them. */
export function unpackPlaces({ids, layers, outlines, labels = [], ...arrays}) {
  const places = {ids, layers, labels, outlines: outlines && {x: unpack(outlines.x), y: unpack(outlines.y)}};
  for (const [name, text] of Object.entries(arrays)) places[name] = unpack(text);
  const span = values => values.reduce(([least, most], value, k) => {
    const half = (places.side?.[k] ?? 0) / 2;
    return [Math.min(least, value - half), Math.max(most, value + half)];
  }, [Infinity, -Infinity]);
  return {...places, box: [...span(places.x), ...span(places.y)]};
}

function gradient(colours) {
  const pen = new OffscreenCanvas(SHADES, 1).getContext("2d"), blend = pen.createLinearGradient(.5, 0, SHADES - .5, 0);
  colours.forEach(([at, colour]) => blend.addColorStop(at, colour));
  pen.fillStyle = blend;
  pen.fillRect(0, 0, SHADES, 1);
  const {data} = pen.getImageData(0, 0, SHADES, 1);
  return Array.from({length: SHADES}, (_, k) => `rgb(${data.slice(4 * k, 4 * k + 3).join()})`);
}

export class FarmMap {
  places = null;
  /** Draws on top of the farms. */
  overlay = () => {};
  #layers = [];
  #shaded = null;
  #view = null;
  #cursor = null;
  #pointedAt = null;
  #farms = new OffscreenCanvas(1, 1);
  #farmsDrawn = false;
  #due = false;

  /** `pick` takes the place that was clicked, and the number of the farm there if there is one. */
  constructor(element, {title, pick}) {
    this.pick = pick;
    const help = pick ? `${KEYS} Enter adds or removes an index farm.` : KEYS;
    this.canvas = make("canvas", {tabIndex: 0, role: "application", "aria-label": `${title}. ${help}`});
    this.menu = make("select", {"aria-label": "What the map shows", hidden: true, onchange: () => this.#shade()});
    this.scale = make("div", {className: "scale"});
    this.pointed = make("p", {className: "hint pointed", "aria-live": "polite"});
    const zoom = (text, label, factor) => button(text, () => this.#zoom(factor), {"aria-label": label});
    element.append(
      make("div", {className: "row"}, this.menu, zoom("+", "Zoom in", 2), zoom("−", "Zoom out", .5),
        button("Whole map", () => this.#move(null))),
      this.canvas, this.scale, this.pointed);
    this.#listen(help);
    new ResizeObserver(() => this.#move(this.#view)).observe(this.canvas);
  }

  show(places) {
    if (String(places?.box) !== String(this.places?.box)) this.#view = this.#cursor = this.#pointedAt = null;
    this.places = places;
    this.colour(this.#layers);
  }

  colour(layers) {
    const shown = this.menu.value, titles = layers.map(layer => layer.title);
    if (String(titles) !== String(this.#layers.map(layer => layer.title))) {
      this.menu.replaceChildren(...titles.map(title => option(title)));
      if (titles.includes(shown)) this.menu.value = shown;
    }
    this.#layers = layers;
    this.menu.hidden = !layers.length;
    this.#shade();
  }

  redraw() {
    if (!this.#due) requestAnimationFrame(() => this.#draw());
    this.#due = true;
  }

  /** The centre in km, the pixels to a km, and the means to turn km to pixels. */
  get view() {
    const [west, east, south, north] = this.places.box, {clientWidth: width, clientHeight: height} = this.canvas;
    const fitted = .94 * Math.min(width / (east - west || 1), height / (north - south || 1));
    const {x, y, zoom} = this.#view ?? {x: (west + east) / 2, y: (south + north) / 2, zoom: 1}, scale = fitted * zoom;
    return {
      x, y, zoom, scale, width, height,
      across: km => width / 2 + (km - x) * scale,
      down: km => height / 2 - (km - y) * scale,
      at: (left, top) => [x + (left - width / 2) / scale, y - (top - height / 2) / scale],
    };
  }

  #shade() {
    const layer = this.#layers[this.menu.selectedIndex], values = layer && unpack(layer.values);
    this.#shaded = null;
    this.scale.replaceChildren();
    if (values && values.length === this.places?.x.length) {
      const [least, most] = layer.limits, colours = gradient(layer.colours), groups = colours.map(() => []);
      const shade = value =>
        Math.max(0, Math.min(SHADES - 1, Math.round((value - least) / (most - least) * (SHADES - 1)))) || 0;
      values.forEach((value, k) => Number.isNaN(value) || groups[shade(value)].push(k));
      const text = value =>
        layer.percent ? `${+(100 * value).toFixed(1)}%` : value < 10 ? `${+value.toFixed(2)}` : whole(value);
      this.#shaded = {title: layer.title, values, colours, groups, text};
      const beyond = values.some(value => value > most * 1.0001) ? " or more" : "";
      this.scale.append(text(least), make("i", {style: `background: linear-gradient(to right, ${colours})`}),
        text(most) + beyond);
    }
    if (this.#pointedAt && this.places) this.#point(this.#pointedAt);
    this.#move(this.#view);
  }

  #move(view) {
    this.#view = view;
    this.#farmsDrawn = false;
    this.redraw();
  }

  #zoom(factor, about = this.#cursor) {
    if (!this.places) return;
    const {x, y, zoom} = this.view, [fixedX, fixedY] = about ?? [x, y], next = Math.max(.5, Math.min(2000, zoom * factor));
    this.#move({x: fixedX + (x - fixedX) * zoom / next, y: fixedY + (y - fixedY) * zoom / next, zoom: next});
  }

  #listen(help) {
    const listen = (name, listener) => this.canvas.addEventListener(name, event => this.places && listener(event));
    const place = event => this.view.at(event.offsetX, event.offsetY);
    let drag = null;
    listen("pointerdown", event => {
      drag = {left: event.clientX, top: event.clientY, view: this.view, moved: false};
      this.canvas.setPointerCapture(event.pointerId);
    });
    listen("pointermove", event => {
      if (!drag) return this.#point(place(event));
      const right = event.clientX - drag.left, down = event.clientY - drag.top, {x, y, zoom, scale} = drag.view;
      drag.moved ||= Math.hypot(right, down) > 4;
      if (drag.moved) this.#move({x: x - right / scale, y: y + down / scale, zoom});
    });
    listen("pointerup", event => {
      if (drag && !drag.moved && !event.button) this.pick?.(place(event), this.#nearest(place(event)));
      drag = null;
    });
    listen("pointercancel", () => drag = null);
    listen("wheel", event => {
      if (!event.ctrlKey && document.activeElement !== this.canvas) return;  // the wheel scrolls the page until then
      event.preventDefault();
      this.#zoom(event.deltaY < 0 ? 1.3 : 1 / 1.3, place(event));
    });
    listen("keyup", event => event.key === "Tab" && (this.pointed.textContent = help));
    listen("blur", () => (this.#cursor = null, this.redraw()));
    listen("keydown", event => event.ctrlKey || event.metaKey || event.altKey || this.#key(event));
  }

  #key(event) {
    const {x, y, zoom, across, down, at, width, height} = this.view, here = this.#cursor ?? [x, y];
    if (STEPS[event.key]) {
      const [right, lower] = STEPS[event.key].map(step => step * (event.shiftKey ? 40 : 6));
      const left = across(here[0]) + right, top = down(here[1]) + lower;
      this.#cursor = at(left, top);
      if (left < 0 || top < 0 || left > width || top > height) this.#move({x: this.#cursor[0], y: this.#cursor[1], zoom});
      this.#point(this.#cursor);
    } else if ("+=-".includes(event.key)) this.#zoom(event.key === "-" ? .5 : 2);
    else if (event.key === "Enter" || event.key === " ") this.pick?.(here, this.#nearest(here));
    else return;
    event.preventDefault();
    this.redraw();
  }

  #nearest([east, north]) {
    const {x, y, side} = this.places;
    let best = -1, least = (NEAR_PX / this.view.scale) ** 2;
    for (let k = 0; k < x.length; k++) {
      const across = x[k] - east, up = y[k] - north, squared = across * across + up * up;
      if (side && Math.max(Math.abs(across), Math.abs(up)) <= side[k] / 2) return k;
      if (!side && squared < least) [best, least] = [k, squared];
    }
    return best;
  }

  #point(place) {
    this.#pointedAt = place;
    const k = this.#nearest(place), {ids, x, y, lon, lat} = this.places, shaded = this.#shaded;
    if (k < 0) return void (this.pointed.textContent = "");
    const where = lon ? `longitude ${lon[k].toFixed(4)}, latitude ${lat[k].toFixed(4)}`
      : `x ${x[k].toFixed(2)} km, y ${y[k].toFixed(2)} km`;
    const value = shaded && !Number.isNaN(shaded.values[k]) ? ` ${shaded.title}: ${shaded.text(shaded.values[k])}.` : "";
    this.pointed.textContent = `${ids ? `Farm ${ids[k]}` : "The square"} at ${where}.${value}`;
  }

  #draw() {
    this.#due = false;
    const pen = this.canvas.getContext("2d"), ratio = devicePixelRatio;
    this.canvas.width = this.canvas.clientWidth * ratio;
    this.canvas.height = this.canvas.clientHeight * ratio;
    if (!this.places || !this.canvas.width || !this.canvas.height) return;
    const view = this.view;
    if (!this.#farmsDrawn || this.#farms.width !== this.canvas.width) this.#drawFarms(view, ratio);
    pen.drawImage(this.#farms, 0, 0);
    pen.scale(ratio, ratio);
    pen.save();
    this.overlay(pen, view);
    pen.restore();
    drawRegions(pen, view, this.places);
    drawRuler(pen, view);
    if (this.#cursor) {
      const left = view.across(this.#cursor[0]), top = view.down(this.#cursor[1]);
      pen.fillRect(left - 10, top - .75, 20, 1.5);
      pen.fillRect(left - .75, top - 10, 1.5, 20);
    }
  }

  #drawFarms({across, down, scale, zoom, width, height}, ratio) {
    Object.assign(this.#farms, {width: this.canvas.width, height: this.canvas.height});
    const pen = this.#farms.getContext("2d"), {x, y, side} = this.places;
    const dot = Math.max(1.2, Math.min(7, .6 * Math.min(width, height) * Math.sqrt(zoom / x.length)));
    const {colours, groups} = this.#shaded ?? {colours: ["#d3dbe2"], groups: [x.keys()]};
    pen.scale(ratio, ratio);
    groups.forEach((group, shade) => {
      pen.fillStyle = colours[shade];
      for (const k of group) {
        const size = side ? Math.max(1, side[k] * scale) : dot;
        pen.fillRect(across(x[k]) - size / 2, down(y[k]) - size / 2, size, size);
      }
    });
    this.#farmsDrawn = true;
  }
}

function drawRegions(pen, {across, down}, {outlines, labels}) {
  pen.beginPath();
  outlines?.x.forEach((x, k) => {  // a gap ends each ring
    if (!Number.isNaN(x)) pen[Number.isNaN(outlines.x[k - 1]) ? "moveTo" : "lineTo"](across(x), down(outlines.y[k]));
  });
  pen.strokeStyle = "#56636e";
  pen.stroke();
  Object.assign(pen, {font: "12px system-ui, sans-serif", textAlign: "center", lineWidth: 3, lineJoin: "round"});
  Object.assign(pen, {fillStyle: INK, strokeStyle: "#ffffffd0"});
  for (const {name, x, y} of labels) {
    pen.strokeText(name, across(x), down(y));
    pen.fillText(name, across(x), down(y));
  }
}

function drawRuler(pen, {scale, width, height}) {
  const most = width / 5 / scale, power = 10 ** Math.floor(Math.log10(most));
  const km = power * [5, 2, 1].find(step => step * power <= most * 1.0001), text = `${+km.toPrecision(1)} km`;
  pen.textAlign = "left";
  pen.strokeText(text, 10, height - 16);
  pen.fillText(text, 10, height - 16);
  pen.fillRect(10, height - 12, km * scale, 2);
}
