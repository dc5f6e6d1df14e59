// The vehicle at the barrier, and what the guard can do about it.

import { $ } from "./common.js";
import { acting, amending, joined, outcome, showRows } from "./gate_books.js";
import { address, picture, run, write } from "./screen.js";
import { say } from "./words.js";

const SIGNS = { allowed: "✓", refused: "✕", doubtful: "?", waiting: "…" };

let gate = null;

const named = ({ line, text }) => joined(say("row_number", { line }), text.slice(0, 40));

function showVehicle(vehicle) {
  const state = vehicle?.state ?? "nobody";
  const isAllowed = state === "allowed";
  $("#vehicle").className = `card ${state}`;
  write("#verdict", `${SIGNS[state] ?? ""} ${say(state)}`.trim());
  write("#plate", vehicle?.text);
  const opening = isAllowed && say(vehicle.opened ? "gate_opened" : "gate_not_opened");
  write("#label", joined(vehicle?.label, vehicle?.direction && say(vehicle.direction), opening));
  picture("#photo", vehicle?.visit && address("gate/photo.jpg", { visit: vehicle.visit, id: vehicle.id }));
  const form = $("#correct");
  if (state === "doubtful" && form.dataset.id !== vehicle.id) form.elements.text.value = vehicle.text;
  form.dataset.id = state === "doubtful" ? vehicle.id : "";
  form.hidden = state !== "doubtful";
  $("#enrol").hidden = state !== "refused";
  $("#clear").hidden = !vehicle?.is_behind_hidden;
  $("#misread").hidden = !vehicle?.is_event;
}

async function showLive() {
  const next = Object.assign(new Image(), { src: address("gate/live.jpg", { at: Date.now() }) });
  await next.decode();
  Object.assign($("#live"), { width: next.width, height: next.height }).getContext("2d").drawImage(next, 0, 0);
}

async function show(state, isNew) {
  const hasNews = ["newest", "doubtful_rows", "problem"].some((key) => state[key] !== gate?.[key]);
  gate = state;
  showVehicle(state.vehicle);
  const doubts = state.first_doubt && joined(say("doubtful_rows", { count: state.doubtful_rows }), named(state.first_doubt));
  write("#list-alarm", ["bad_list", "old_frame"].includes(state.problem) ? say(state.problem) : doubts);
  $("#live").hidden = !state.is_live;
  if (isNew || hasNews) await showRows(state);
  if (state.is_live && !document.hidden) await showLive().catch(() => ($("#live").hidden = true));
}

$("#open").onclick = acting("#gate-note", "open", () => ({}), outcome);
$("#clear").onclick = acting("#gate-note", "clear", () => ({}), () => say("saved"));
const correction = () => ({ id: $("#correct").dataset.id, text: $("#correct").elements.text.value });
$("#correct").onsubmit = acting("#gate-note", "correct", correction, ({ text }) => joined(say("saved"), text));
$("#misread").onclick = amending("#gate-note", () => ({ ...gate.vehicle, reader: gate.reader }));
$("#enrol").onclick = () => {
  $("#tabs [value=list]").click();
  $("#add").elements.text.value = gate.vehicle.text;
  $("#add").elements.label.focus();
};

await run("gate", show, () => {
  showVehicle(null);
  $("#live").hidden = true;
});
