// The Device tab: the camera, the id, the readers, and who may use the screens.

import { $, ask, element, reporting } from "./common.js";

const camera = $("#camera").elements;
const ROLES = ["owner", "viewer", "guard", "kiosk"];
const picture = $("#picture").elements;
const identity = $("#identity").elements;
const people = $("#people").elements;

const saving = (note, changes) =>
  reporting($(note), "Saving…", async (event) => {
    await ask("save", changes(event));
    event.target.reset?.();
    await open(await ask("state"));
    return "Saved, and running.";
  });

function showKind() {
  camera.number.parentElement.hidden = !["picamera", "usb"].includes(camera.kind.value);
  camera.url.parentElement.hidden = camera.kind.value !== "stream";
}

function source() {
  const kind = camera.kind.value;
  if (kind === "file") throw new Error("Choose a camera first.");
  return { kind: kind === "picamera" ? kind : "video", path: kind === "stream" ? camera.url.value : camera.number.value };
}

function readerRow({ name, profile }, isOnly) {
  const field = Object.assign(element("input", ""), { defaultValue: name, required: true, ariaLabel: `Name of ${name}` });
  const remove = Object.assign(element("button", "button", "Remove"), { type: "button", disabled: isOnly });
  const removing = saving("#readers-note", () => ({ remove: { name } }));
  remove.onclick = (event) => confirm(`Remove the reader ${name}? Its history is kept.`) && removing(event);
  const row = element("form", "fields", element("label", "wide", profile, field), element("button", "button", "Rename"), remove);
  row.onsubmit = saving("#readers-note", () => ({ reader: { name, new_name: field.value.trim() } }));
  return row;
}

function pictureKeys() {
  const { interval, rotate, lamp, mirror } = picture;
  const pin = lamp.value ? lamp.valueAsNumber : null;
  return { interval: interval.valueAsNumber, rotate: rotate.valueAsNumber, lamp: pin, mirror: mirror.checked };
}

export function open({ device, source: { kind, path, ...settings }, readers, passwords, keep_photos_days }) {
  const isStream = String(path).includes("://");
  const isUsb = kind === "video" && /^(\/dev\/video)?\d+$/.test(path);
  camera.kind.value = kind === "picamera" ? kind : isStream ? "stream" : isUsb ? "usb" : "file";
  $("#camera [value=file]").hidden = camera.kind.value !== "file";
  camera.number.value = camera.kind.value === "file" || isStream ? 0 : String(path).replace(/\D/g, "");
  camera.url.placeholder = isStream ? path : "rtsp://…";
  showKind();
  $("#reader-rows").replaceChildren(...readers.map((reader) => readerRow(reader, readers.length === 1)));
  for (const name of ["interval", "rotate", "lamp"]) picture[name].value = settings[name] ?? "";
  picture.mirror.checked = settings.mirror;
  identity.device.value = device;
  for (const role of ROLES) people[role].placeholder = passwords.includes(role) ? "is set" : "none yet";
  people.keep_photos_days.value = keep_photos_days;
}

camera.kind.onchange = showKind;
$("#camera").onsubmit = saving("#camera-note", () => ({ source: source() }));
$("#picture").onsubmit = saving("#picture-note", () => ({ source: pictureKeys() }));
$("#identity").onsubmit = saving("#identity-note", () => ({ device: { id: identity.device.value.trim() } }));
$("#add-reader").onsubmit = saving("#readers-note", ({ target }) => ({ add: Object.fromEntries(new FormData(target)) }));
$("#people").onsubmit = saving("#people-note", () => ({
  web: { ...Object.fromEntries(new FormData($("#people"))), keep_photos_days: Number(people.keep_photos_days.value) },
}));
