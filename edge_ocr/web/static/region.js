import { $, $$ } from "./common.js";

const ARROWS = { ArrowLeft: [-2, 0], ArrowRight: [2, 0], ArrowUp: [0, -2], ArrowDown: [0, 2] };

// Four corners on the frame, clockwise from the top left, in the frame's own pixels.
export class Region {
  size = [640, 480];
  corners = null;
  isUpright = true;

  constructor(onChange) {
    this.handles = $$(".corner");
    this.handles.forEach((handle, index) => {
      const move = (x, y) => {
        this.#move(index, x, y);
        onChange();
      };
      handle.onpointerdown = (event) => handle.setPointerCapture(event.pointerId);
      handle.onpointermove = ({ pointerId, clientX, clientY }) => {
        if (!handle.hasPointerCapture(pointerId)) return;
        const { left, top, width, height } = $("#frame").getBoundingClientRect();
        move(((clientX - left) / width) * this.size[0], ((clientY - top) / height) * this.size[1]);
      };
      handle.onkeydown = (event) => {
        if (!ARROWS[event.key]) return;
        event.preventDefault();
        move(...this.corners[index].map((value, axis) => value + ARROWS[event.key][axis]));
      };
    });
    this.set({});
  }

  set({ corners, box }) {
    const [x, y, w, h] = box ?? [];
    this.corners = corners ?? (box && [[x, y], [x + w, y], [x + w, y + h], [x, y + h]]);
    this.draw();
  }

  // As the keys of a [[reader]] table.
  get keys() {
    if (!this.corners) return {};
    if (!this.isUpright) return { corners: this.corners };
    const [xs, ys] = [0, 1].map((axis) => this.corners.map((corner) => corner[axis]));
    const [x, y] = [Math.min(...xs), Math.min(...ys)];
    return { box: [x, y, Math.max(...xs) - x, Math.max(...ys) - y] };
  }

  draw() {
    $("#region").style.visibility = this.corners ? "visible" : "hidden";
    if (!this.corners) return;
    $("#outline").setAttribute("viewBox", `0 0 ${this.size.join(" ")}`);
    $("#outline polygon").setAttribute("points", this.corners.join(" "));
    this.corners.forEach(([x, y], index) => {
      this.handles[index].style.left = `${(100 * x) / this.size[0]}%`;
      this.handles[index].style.top = `${(100 * y) / this.size[1]}%`;
    });
  }

  #move(index, ...point) {
    const [x, y] = point.map((v, axis) => Math.round(Math.min(Math.max(v, 0), this.size[axis] - 1)));
    this.corners[index] = [x, y];
    if (this.isUpright) {
      this.corners[3 - index][0] = x;
      this.corners[index ^ 1][1] = y;
    }
    this.draw();
  }
}
