// The part of the picture that a reader reads, with a handle on each of its four corners.

import { $, $$ } from "./common.js";
import { pointAt, size } from "./view.js";

const ARROWS = { ArrowLeft: [-2, 0], ArrowRight: [2, 0], ArrowUp: [0, -2], ArrowDown: [0, 2] };

const cornersOf = ([x, y, w, h]) => [[x, y], [x + w, y], [x + w, y + h], [x, y + h]];

function boxRound(points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const [x, y] = [Math.min(...xs), Math.min(...ys)];
  return [x, y, Math.max(Math.max(...xs) - x, 1), Math.max(Math.max(...ys) - y, 1)];
}

export class Region {
  #handles = $$(".corner");
  #onChange;
  #dragged = null;

  // As a reader's keys: its `box`, its `corners` or its `wheels`. With none, it is the whole picture.
  keys = {};
  // Whether it stays a level box. Only a meter's corners move one by one.
  isUpright = true;

  // `onChange` is called when the user has moved a corner.
  constructor(onChange) {
    this.#onChange = onChange;
    this.#handles.forEach((handle, index) => {
      handle.onpointerdown = (event) => this.#grab(event);
      handle.onpointermove = (event) => this.#drag(event);
      handle.onlostpointercapture = () => (this.#dragged = null);
      handle.onkeydown = (event) => {
        if (!ARROWS[event.key]) return;
        event.preventDefault();
        this.#move(index, this.#corners[index].map((value, axis) => value + ARROWS[event.key][axis]));
      };
    });
    this.draw();
  }

  get isWhole() {
    return Object.keys(this.keys).length === 0;
  }

  set({ box, corners, wheels }) {
    this.keys = Object.fromEntries(Object.entries({ box, corners, wheels }).filter(([, value]) => value));
    this.draw();
  }

  draw() {
    $("#region").style.visibility = size ? "visible" : "hidden";
    if (!size) return;
    $("#outline").setAttribute("viewBox", `0 0 ${size.join(" ")}`);
    $("#outline polygon").setAttribute("points", this.#corners.join(" "));
    $("#outline polygon").classList.toggle("whole", this.isWhole);
    this.#corners.forEach(([x, y], index) => {
      this.#handles[index].style.left = `${100 * Math.min(x / size[0], 1)}%`;
      this.#handles[index].style.top = `${100 * Math.min(y / size[1], 1)}%`;
    });
  }

  // Clockwise from the top left, in the frame's own pixels.
  get #corners() {
    const { box, corners, wheels } = this.keys;
    if (wheels) return cornersOf(boxRound(wheels.flatMap(cornersOf)));
    return corners ?? cornersOf(box ?? [0, 0, size[0] - 1, size[1] - 1]);
  }

  // On a small counter the handles overlap, so the nearest corner is taken, whichever was hit.
  #grab(event) {
    const [x, y] = pointAt(event);
    const index = this.#indexNearest(x, y);
    const [cornerX, cornerY] = this.#corners[index];
    this.#dragged = { index, offset: [cornerX - x, cornerY - y] };
    event.target.setPointerCapture(event.pointerId);
  }

  #drag(event) {
    if (!this.#dragged || !size) return;
    const { index, offset } = this.#dragged;
    this.#move(index, pointAt(event).map((value, axis) => value + offset[axis]));
  }

  #move(index, point) {
    const [x, y] = point.map((value, axis) => Math.round(Math.min(Math.max(value, 0), size[axis] - 1)));
    const corners = structuredClone(this.#corners);
    if (x === corners[index][0] && y === corners[index][1]) return;
    corners[index] = [x, y];
    if (this.isUpright) {
      corners[3 - index][0] = x;
      corners[index ^ 1][1] = y;
    }
    this.set(this.isUpright ? { box: boxRound(corners) } : { corners });
    // A corner of a box that is dragged past its neighbour becomes that neighbour.
    if (this.isUpright && this.#dragged) this.#dragged.index = this.#indexNearest(x, y);
    this.#onChange();
  }

  #indexNearest(x, y) {
    const distances = this.#corners.map((corner) => Math.hypot(corner[0] - x, corner[1] - y));
    return distances.indexOf(Math.min(...distances));
  }
}
