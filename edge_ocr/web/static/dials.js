import { $ } from "./common.js";
import { pointAt, size } from "./view.js";

// A meter's pointer dials, as boxes in the frame's own pixels, slowest first.
export class Dials {
  #boxes = [];
  #areRead = false;
  #tick = $("#dials input");

  // `onChange` is told how many places the meter has gained or lost.
  constructor(onChange) {
    const change = (boxes, areRead) => {
      const before = this.#count;
      this.set(boxes, areRead);
      onChange(this.#count - before);
    };
    this.#tick.onchange = () => change(this.#boxes, this.#tick.checked);
    $("#reverse").onclick = () => change([...this.#boxes].reverse(), this.#areRead);
    $("#outline").onclick = (event) => {
      if (this.#areRead) change(this.#toggled(...pointAt(event), size[1] / 5), true);
    };
  }

  set(boxes, areRead = false) {
    this.#boxes = boxes ?? [];
    this.#tick.checked = this.#areRead = areRead;
    this.#draw();
  }

  // Those that are read, or null.
  get chosen() {
    return this.#count ? this.#boxes : null;
  }

  get #count() {
    return this.#areRead ? this.#boxes.length : 0;
  }

  // Without the dial at this place, or with one more there, as large as the others.
  #toggled(x, y, usual) {
    const others = this.#boxes.filter(([l, t, w, h]) => Math.hypot(l + w / 2 - x, t + h / 2 - y) > w / 2);
    if (others.length < this.#boxes.length) return others;
    const side = others[0]?.[2] ?? usual;
    return [...others, [x - side / 2, y - side / 2, side, side].map((v) => Math.max(Math.round(v), 0))];
  }

  #draw() {
    const count = this.#boxes.length;
    $("#dials span").textContent = `Read pointer dials too${count ? ` (${count} circled)` : ""}`;
    $("#dials .note").hidden = !this.#areRead;
    const group = $("#outline g");
    group.style.opacity = this.#areRead ? 1 : 0.45;
    const shape = (tag, attributes, text = "") => {
      const made = document.createElementNS(group.namespaceURI, tag);
      for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
      made.textContent = text;
      return made;
    };
    group.replaceChildren(
      ...this.#boxes.flatMap(([x, y, w, h], index) => [
        shape("circle", { cx: x + w / 2, cy: y + h / 2, r: w / 2 }),
        shape("text", { x: x + w / 2, y: y + 0.63 * h, "font-size": 0.36 * h }, index + 1),
      ]),
    );
  }
}
