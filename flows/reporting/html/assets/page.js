"use strict";

addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("details")) folded.open = true;
});

const FRAME = { width: 440, height: 300, left: 74, right: 28, top: 10, bottom: 44 };
const byId = (id) => document.getElementById(id);
const shown = (value) => value.toLocaleString("en", { maximumSignificantDigits: 4 });

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Undoes `_packed` of controls.py. */
async function unpack(sheet) {
  const bytes = Uint8Array.from(atob(sheet.packed), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const numbers = new Uint16Array(await new Response(stream).arrayBuffer());
  for (let index = 1; index < numbers.length; index++) numbers[index] += numbers[index - 1];
  const levels = numbers.subarray(0, numbers.length / 2);
  const choices = numbers.subarray(numbers.length / 2);
  return { ...sheet, levels, choices };
}

function nearest(nodes, value) {
  const gaps = nodes.map((node) => Math.abs(node - value));
  return gaps.indexOf(Math.min(...gaps));
}

function ticks(low, high) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = [1, 2, 5, 10].map((factor) => factor * decade).find((one) => (high - low) / one <= 5);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step || 0);
}

/** A cleared canvas with its axes. Each axis is {title, nodes}; without `up` there is no vertical one. */
class Frame {
  constructor(canvas, across, up) {
    const sharpness = 2;
    Object.assign(canvas, { width: FRAME.width * sharpness, height: FRAME.height * sharpness });
    Object.assign(this, { across, up, pen: canvas.getContext("2d") });
    this.pen.scale(sharpness, sharpness);
    Object.assign(this.pen, { font: "12.5px system-ui, sans-serif", fillStyle: "#22282f", textBaseline: "middle" });
    const [left, right] = [FRAME.left, FRAME.width - FRAME.right];
    const [bottom, top] = [FRAME.height - FRAME.bottom, FRAME.top];
    this.x = Frame.scale(across.nodes, left, right);
    this.y = Frame.scale(up ? up.nodes : [0, 1], bottom, top);
    this.pen.textAlign = "center";
    for (const tick of ticks(across.nodes[0], across.nodes.at(-1))) this.pen.fillText(shown(tick), this.x(tick), bottom + 13);
    this.pen.fillText(across.title, (left + right) / 2, FRAME.height - 10, right - left);
    if (!up) return;
    this.pen.textAlign = "right";
    for (const tick of ticks(up.nodes[0], up.nodes.at(-1))) this.pen.fillText(shown(tick), left - 6, this.y(tick));
    this.pen.save();
    this.pen.rotate(-Math.PI / 2);
    this.pen.textAlign = "center";
    this.pen.fillText(up.title, -(top + bottom) / 2, 9, bottom - top);
    this.pen.restore();
  }

  static scale(nodes, start, end) {
    return (value) => start + ((end - start) * (value - nodes[0])) / (nodes.at(-1) - nodes[0]);
  }

  /** The ends of the cell around a node, in pixels. */
  static cell(nodes, index, scale) {
    return [-1, 1].map((side) => Math.round(scale((nodes[index] + (nodes[index + side] ?? nodes[index])) / 2)));
  }

  fill(column, row, colour) {
    const [left, right] = Frame.cell(this.across.nodes, column, this.x);
    const [bottom, top] = this.up ? Frame.cell(this.up.nodes, row, this.y) : [this.y(0), this.y(1)];
    this.pen.fillStyle = colour;
    this.pen.fillRect(left, top, right - left, bottom - top);
  }

  line(points) {
    this.pen.beginPath();
    for (const [x, y] of points) this.pen.lineTo(this.x(x), this.y(y));
    Object.assign(this.pen, { strokeStyle: "#0072b2", lineWidth: 2 }).stroke();
  }

  mark(x, y) {
    this.pen.beginPath();
    this.pen.arc(this.x(x), this.y(y), 5, 0, 2 * Math.PI);
    Object.assign(this.pen, { strokeStyle: "#22282f", fillStyle: "white", lineWidth: 2 }).fill();
    this.pen.stroke();
  }
}

/** The sliders describe one unit. The maps show what changes when two of its numbers do. */
class Explorer {
  constructor(data) {
    this.data = data;
    this.wanted = new Map(); // by the axis's title, so that a change of mode keeps the sliders
    byId("mode").append(...data.sheets.map((sheet, index) => new Option(sheet.mode, index)));
    byId("mode").value = data.first;
    byId("mode").onchange = () => this.open();
    byId("across").onchange = () => this.chooseAxes("across", "up");
    byId("up").onchange = () => this.chooseAxes("up", "across");
    for (const id of ["decisions", "values"]) byId(id).onclick = (event) => this.point(event);
  }

  async open() {
    const mode = byId("mode").value;
    const sheet = await unpack(this.data.sheets[mode]);
    if (mode !== byId("mode").value) return;
    this.sheet = sheet;
    for (const [id, usual] of [["across", 0], ["up", sheet.axes.length - 1]]) {
      const before = sheet.axes.findIndex((axis) => axis.title === byId(id).selectedOptions[0]?.text);
      byId(id).replaceChildren(...sheet.axes.map((axis, index) => new Option(axis.title, index)));
      byId(id).value = before < 0 ? usual : before;
      byId(id).parentElement.hidden = sheet.axes.length < 2;
    }
    byId("sliders").replaceChildren(...sheet.axes.map((axis, index) => this.slider(axis, index)));
    this.chooseAxes("across", "up");
    byId("explorer").classList.add("drawn");
  }

  slider(axis, index) {
    const start = this.wanted.get(axis.title) ?? axis.nodes.at(-1) * (index ? 0.2 : 0.5);
    const input = element("input", { type: "range", min: 0, max: axis.nodes.length - 1 });
    input.value = nearest(axis.nodes, start);
    input.oninput = () => {
      this.wanted.set(axis.title, axis.nodes[input.value]);
      this.draw();
    };
    return element("label", {}, element("span", {}, `${axis.title}: `, element("output")), input);
  }

  chooseAxes(changed, other) {
    if (byId(changed).value === byId(other).value) byId(other).value = byId(changed).value > 0 ? 0 : this.sheet.axes.length - 1;
    this.draw();
  }

  get inputs() {
    return [...byId("sliders").querySelectorAll("input")];
  }

  get shownAxes() {
    return [Number(byId("across").value), this.sheet.axes.length > 1 ? Number(byId("up").value) : null];
  }

  /** The value and the choice at one node of each axis; null where no unit can be. */
  at(place) {
    const { axes, levels, choices, low, high } = this.sheet;
    const index = place.reduce((sum, node, axis) => sum * axes[axis].nodes.length + node, 0);
    if (!levels[index]) return null;
    return { value: low + ((high - low) * (levels[index] - 1)) / this.data.levels, choice: choices[index] };
  }

  cells(place) {
    const [across, up] = this.shownAxes;
    const rows = up === null ? [0] : this.sheet.axes[up].nodes;
    return this.sheet.axes[across].nodes.flatMap((_, column) =>
      rows.flatMap((_, row) => {
        const found = this.at(place.map((node, axis) => (axis === across ? column : axis === up ? row : node)));
        return found ? [{ column, row, ...found }] : [];
      }),
    );
  }

  draw() {
    const place = this.inputs.map((input) => Number(input.value));
    const state = this.sheet.axes.map((axis, index) => axis.nodes[place[index]]);
    byId("sliders").querySelectorAll("output").forEach((output, axis) => (output.textContent = shown(state[axis])));
    const [here, cells] = [this.at(place), this.cells(place)];
    const [across, up] = this.shownAxes;
    this.drawDecisions(cells).mark(state[across], state[up] ?? 0.5);
    this.drawValues(cells).mark(state[across], state[up] ?? here?.value);
    byId("answer").textContent = here
      ? `${this.sheet.names[here.choice].replace(/^./, (first) => first.toUpperCase())}. ${this.data.title}: ${shown(here.value)}.`
      : "No unit can be in this state: a part cannot be older than the time.";
  }

  drawDecisions(cells) {
    const { colours } = this.data;
    const codes = [...new Set(cells.map((cell) => cell.choice))].sort((one, other) => one - other);
    // An action keeps its colour as the sliders move, unless the mode has more actions than there are colours.
    const rank = (code) => (this.sheet.names.length > colours.length ? codes.filter((one) => one > 1).indexOf(code) : code - 2);
    const palette = new Map(codes.map((code) => [code, colours[code < 2 ? code : 2 + (rank(code) % (colours.length - 2))]]));
    const frame = new Frame(byId("decisions"), ...this.shownAxes.map((axis) => this.sheet.axes[axis]));
    for (const cell of cells) frame.fill(cell.column, cell.row, palette.get(cell.choice));
    const entry = (code) => element("li", {}, element("i", { style: `background: ${palette.get(code)}` }), this.sheet.names[code]);
    byId("key").replaceChildren(...codes.map(entry));
    return frame;
  }

  drawValues(cells) {
    const [across, up] = this.shownAxes.map((axis) => this.sheet.axes[axis]);
    const { low } = this.sheet;
    const high = this.sheet.high > low ? this.sheet.high : low + 1;
    const frame = new Frame(byId("values"), across, up ?? { title: this.data.title, nodes: [low, high] });
    if (up) for (const cell of cells) frame.fill(cell.column, cell.row, this.shade((cell.value - low) / (high - low)));
    else frame.line(cells.map((cell) => [across.nodes[cell.column], cell.value]));
    const ramp = element("i", { style: `background: linear-gradient(to right, ${this.data.shades.map((one) => `rgb(${one})`)})` });
    byId("scale").replaceChildren(...(up ? [shown(low), ramp, shown(high)] : []));
    return frame;
  }

  shade(share) {
    const { shades } = this.data;
    const position = share * (shades.length - 1);
    const below = Math.min(Math.floor(position), shades.length - 2);
    return `rgb(${shades[below].map((part, index) => part + (position - below) * (shades[below + 1][index] - part))})`;
  }

  /** A click on a map moves the two sliders that it shows. */
  point(event) {
    const zoom = FRAME.width / event.target.clientWidth;
    const shares = [
      (event.offsetX * zoom - FRAME.left) / (FRAME.width - FRAME.left - FRAME.right),
      1 - (event.offsetY * zoom - FRAME.top) / (FRAME.height - FRAME.top - FRAME.bottom),
    ];
    this.shownAxes.forEach((axis, side) => {
      if (axis === null) return;
      const { nodes } = this.sheet.axes[axis];
      this.inputs[axis].value = nearest(nodes, nodes[0] + shares[side] * (nodes.at(-1) - nodes[0]));
      this.inputs[axis].oninput();
    });
  }
}

if (byId("explorer")) new Explorer(JSON.parse(byId("explorer-data").textContent)).open();
