// The camera's picture under Aim and Set up, which can be zoomed and scrolled.

import { $, request } from "./common.js";
import { troubleOf } from "./state.js";

const ZOOMS = [1, 2, 4, 8];

const canvas = $("#frame");
let step = 0;
let wanted = null;
let shown = null;

// The width and height of the frame in its own pixels, or null while there is no picture.
export let size = null;

// Draws a camera's newest picture on a canvas, at most `side` pixels long. Gives the frame's size.
export async function drawPicture(onto, camera, side, isWanted = () => true) {
  const query = new URLSearchParams({ source: camera, side });
  const answer = await request(`frame.jpg?${query}`, { signal: AbortSignal.timeout(15_000) });
  const picture = await createImageBitmap(await answer.blob());
  if (isWanted()) {
    Object.assign(onto, { width: picture.width, height: picture.height });
    onto.getContext("2d").drawImage(picture, 0, 0);
  }
  picture.close();
  return answer.headers.get("X-Frame-Size").split("x").map(Number);
}

export function clearPicture(onto) {
  onto.getContext("2d").clearRect(0, 0, onto.width, onto.height);
}

// No picture is left standing that is another camera's, or that of a camera which has failed.
export function chooseCamera(camera) {
  wanted = camera;
  if (camera === shown && !troubleOf(camera)) return;
  clearPicture(canvas);
  shown = null;
  size = null;
}

export async function showFrame(camera) {
  chooseCamera(camera);
  const frameSize = await drawPicture(canvas, camera, step ? 2560 : 1280, () => camera === wanted);
  if (camera !== wanted) return;
  shown = camera;
  size = frameSize;
  $("#viewport").style.aspectRatio = size.join(" / ");
}

// The point of the frame that is under a pointer.
export function pointAt({ clientX, clientY }) {
  const { left, top, width, height } = canvas.getBoundingClientRect();
  return [((clientX - left) / width) * size[0], ((clientY - top) / height) * size[1]];
}

// Zooms about the middle of the outline if one is shown, and otherwise about that of the view.
function zoomTo(newStep) {
  const viewport = $("#viewport");
  const outline = $("#outline polygon");
  const isOutlined = outline.checkVisibility({ visibilityProperty: true }) && !outline.classList.contains("whole");
  const middleOf = (part) => {
    const { left, top, width, height } = part.getBoundingClientRect();
    return [left + width / 2, top + height / 2];
  };
  const [x, y] = middleOf(isOutlined ? outline : viewport);
  const before = canvas.getBoundingClientRect();
  const growth = ZOOMS[newStep] / ZOOMS[step];

  step = newStep;
  $("#stage").style.width = `${100 * ZOOMS[step]}%`;
  viewport.classList.toggle("zoomed", step > 0);
  viewport.scrollTo((x - before.left) * growth - viewport.clientWidth / 2, (y - before.top) * growth - viewport.clientHeight / 2);
  $("#zoom-out").disabled = step === 0;
  $("#zoom-in").disabled = step === ZOOMS.length - 1;
}

$("#zoom-in").onclick = () => zoomTo(step + 1);
$("#zoom-out").onclick = () => zoomTo(step - 1);
