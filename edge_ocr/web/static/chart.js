// A bar chart in SVG, drawn at the size that it is shown.

import { number } from "./words.js";

const MARGIN = { left: 54, right: 20, top: 24, bottom: 24 };
const LABEL_WIDTH = 52;

// 1, 2 or 5 times a power of ten, such that about four steps cover `span`.
function stepFor(span) {
  const power = 10 ** Math.floor(Math.log10(span / 4));
  return power * [1, 2, 5, 10].find((times) => 4 * times * power >= span * 0.999);
}

// Each bar has a `label` for the axis, a `title`, and a `value` that is null where none is known.
export function drawBars(svg, bars, unit, onChoose) {
  const shape = (tag, attributes, ...children) => {
    const made = document.createElementNS(svg.namespaceURI, tag);
    for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
    made.append(...children);
    return made;
  };
  const { width, height } = svg.getBoundingClientRect();
  const values = bars.map((bar) => bar.value ?? 0);
  const step = stepFor(Math.max(0, ...values) - Math.min(0, ...values) || 1);
  const lowest = Math.floor(Math.min(0, ...values) / step);
  const highest = Math.max(Math.ceil(Math.max(...values) / step), lowest + 1, 0);
  const y = (value) => MARGIN.top + ((height - MARGIN.top - MARGIN.bottom) * (highest - value / step)) / (highest - lowest);
  const pitch = (width - MARGIN.left - MARGIN.right) / bars.length;
  const parts = [shape("text", { x: MARGIN.left - 6, y: 12, class: "tick unit" }, unit)];
  for (let tick = lowest; tick <= highest; tick++) {
    const level = y(tick * step);
    const figure = number(tick * step, step >= 1000 ? { notation: "compact" } : {});
    parts.push(shape("line", { x1: MARGIN.left, x2: width - MARGIN.right, y1: level, y2: level, class: tick ? "" : "axis" }));
    parts.push(shape("text", { x: MARGIN.left - 6, y: level + 4, class: "tick" }, figure));
  }
  bars.forEach((bar, index) => {
    const x = MARGIN.left + index * pitch;
    const [top, bottom] = [y(Math.max(values[index], 0)), y(Math.min(values[index], 0))];
    const drawn = shape("rect", { x: x + 0.12 * pitch, y: top, width: 0.76 * pitch, height: bottom - top, class: "bar" });
    const reach = shape("rect", { x, y: 0, width: pitch, height, class: "reach" }, shape("title", {}, bar.title));
    reach.onclick = () => onChoose(bar);
    parts.push(drawn, reach);
    if ((bars.length - 1 - index) % Math.ceil(LABEL_WIDTH / pitch) === 0) {
      parts.push(shape("text", { x: x + pitch / 2, y: height - 6, class: "label" }, bar.label));
    }
  });
  svg.replaceChildren(...parts);
}
