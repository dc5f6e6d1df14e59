// The cameras under Device: a picture from each, and two forms for the one that is chosen.

import { $, $$, element, isSame, reporting } from "./common.js";
import { Fields, applies } from "./fields.js";
import { SettingsForm, saveNow } from "./forms.js";
import { onState, state, troubleOf } from "./state.js";
import { clearPicture, drawPicture } from "./view.js";

const THUMBNAIL_SIDE = 320;

const controls = $("#camera").elements;
const cameraFields = new Fields($("#camera"), ["name", "kind", "number", "url"]);
const pictureFields = new Fields($("#picture"), ["interval", "rotate", "lamp", "lamp_lead", "mirror", "watch"]);

let chosen = null;
let isAdding = false;
// The camera that each form was filled with.
let inCameraForm = null;
let inPictureForm = null;

const chosenIn = ({ sources }) => sources.find(({ name }) => name === chosen) ?? sources[0];

export const camera = () => chosenIn(state).name;

const cameraForm = new SettingsForm($("#camera"), $("#camera-note"), {
  shown: (state) => {
    const { name, kind, path } = chosenIn(state);
    return isAdding ? null : { name, kind, path };
  },
  parts: (source) => (source ? [`source/${source.name}`] : []),
  fill: fillCamera,
  changes: cameraChanges,
  saved: ({ source, add_source }) => {
    chosen = source?.new_name ?? (source ?? add_source).name;
    isAdding = false;
  },
});

const pictureForm = new SettingsForm($("#picture"), $("#picture-note"), {
  shown: (state) => {
    const { path, can_focus, ...settings } = chosenIn(state);
    return settings;
  },
  parts: ({ name }) => [`source/${name}`],
  fill: (source) => {
    inPictureForm = source;
    pictureFields.fill(source);
    applies($("#picture").elements.watch.labels[0], source.kind === "folder");
  },
  changes: () => ({ source: { name: inPictureForm.name, ...pictureFields.changes } }),
});

function kindOf({ kind, path }) {
  if (kind === "picamera") return kind;
  if (kind === "video" && String(path).includes("://")) return "stream";
  return kind === "video" && /^(\/dev\/video)?\d+$/.test(path) ? "usb" : "file";
}

function fillCamera(source) {
  inCameraForm = source;
  const kind = source ? kindOf(source) : "stream";
  const number = ["picamera", "usb"].includes(kind) ? String(source.path).replace(/\D/g, "") : 0;
  cameraFields.fill({ name: source?.name, kind, number });
  $("#camera [value=file]").hidden = kind !== "file";
  // An address may hold a password, so the page is told only its start.
  const hasAddress = Boolean(source) && kind === "stream";
  Object.assign(controls.url, { placeholder: hasAddress ? `${source.path}/…` : "rtsp://…", required: !hasAddress });
  showKind();
}

function showKind() {
  applies(controls.number.labels[0], ["picamera", "usb"].includes(controls.kind.value));
  applies(controls.url.labels[0], controls.kind.value === "stream");
}

function cameraChanges() {
  const { name, kind, number, url } = cameraFields.values;
  const device = { kind: kind === "picamera" ? kind : "video", path: kind === "stream" ? url : number };
  if (!inCameraForm) return { add_source: { name, ...device } };
  const { name: newName, ...others } = cameraFields.changes;
  const source = { name: inCameraForm.name, ...(newName && { new_name: newName }) };
  return { source: Object.keys(others).length ? { ...source, ...device } : source };
}

// With no name, the form is for a new camera.
function choose(name) {
  if (!cameraForm.mayLeave() || !pictureForm.mayLeave()) return;
  isAdding = !name;
  chosen = name ?? chosen;
  cameraForm.reset();
  pictureForm.reset();
}

function tile(name) {
  const picture = Object.assign(element("canvas", ""), { width: 4, height: 3 });
  const button = element("button", "tile", picture, element("b", "", name), element("small", "bad"));
  return Object.assign(button, { type: "button", value: name, onclick: () => choose(name) });
}

const tiles = () => $$("#camera-tiles .tile");

export async function refresh() {
  for (const { value: name, firstChild: picture } of tiles()) {
    if (troubleOf(name)) clearPicture(picture);
    else await drawPicture(picture, name, THUMBNAIL_SIDE).catch(() => clearPicture(picture));
  }
}

onState(({ sources }) => {
  const names = sources.map(({ name }) => name);
  if (!isSame(tiles().map(({ value }) => value), names)) $("#camera-tiles").replaceChildren(...names.map(tile));
  for (const one of tiles()) {
    one.ariaPressed = !isAdding && one.value === camera();
    one.lastChild.textContent = troubleOf(one.value) ? "No picture" : "";
  }
  $("#new-camera").ariaPressed = isAdding;
  $("#remove-camera").hidden = isAdding || names.length < 2;
  $("#picture h2").textContent = names.length < 2 ? "Pictures" : `Pictures from “${camera()}”`;
  $("#picture").classList.toggle("absent", isAdding);
});
controls.kind.onchange = showKind;
$("#new-camera").onclick = () => {
  choose(null);
  if (isAdding) controls.name.focus();
};
$("#remove-camera").onclick = reporting($("#camera-note"), "", async () => {
  const { name } = inCameraForm;
  if (!confirm(`Remove the camera ${name}?`)) return "";
  await saveNow($("#camera"), { remove_source: { name } });
  cameraForm.reset();
  pictureForm.reset();
  return `The camera ${name} is removed.`;
});
