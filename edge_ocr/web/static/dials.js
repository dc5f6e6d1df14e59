import { $ } from "./common.js";

// A meter's pointer dials, as boxes in the frame's own pixels, slowest first.
export class Dials {
  #boxes = [];
  #tick = $("#dials input");

  // `onChange` is told how many places the meter has gained or lost.
  constructor(onChange) {
    this.#tick.onchange = () => {
      this.#draw();
      onChange(this.#boxes.length * (this.#tick.checked ? 1 : -1));
    };
    $("#reverse").onclick = () => {
      this.set(this.#boxes.toReversed(), this.#tick.checked);
      onChange(0);
    };
  }

  set(boxes, areRead) {
    this.#boxes = boxes ?? [];
    this.#tick.checked = areRead && this.#boxes.length > 0;
    this.#draw();
  }

  // Those that are read, or null.
  get chosen() {
    return this.#tick.checked ? this.#boxes : null;
  }

  #draw() {
    const count = this.#boxes.length;
    $("#dials").hidden = count === 0;
    $("#dials span").textContent = count === 1 ? "Read the pointer dial too" : `Read the ${count} pointer dials too`;
    const group = $("#outline g");
    const shape = (tag, attributes, text = "") => {
      const made = document.createElementNS(group.namespaceURI, tag);
      for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
      made.textContent = text;
      return made;
    };
    group.replaceChildren(
      ...(this.chosen ?? []).flatMap(([x, y, w, h], index) => [
        shape("circle", { cx: x + w / 2, cy: y + h / 2, r: w / 2 }),
        shape("text", { x: x + w / 2, y: y + 1.36 * h, "font-size": 0.36 * h }, index + 1),
      ]),
    );
  }
}
