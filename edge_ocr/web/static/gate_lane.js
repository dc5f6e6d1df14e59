// One lane: the vehicle at its barrier, and what the guard can do about it.

import { $, tell } from "./common.js";
import { amending, joined, limitsOf, noting, sendTo } from "./gate_words.js";
import { address } from "./screen.js";
import { say } from "./words.js";

const SIGNS = { allowed: "✓", refused: "✕", blocked: "⛔", doubtful: "?", waiting: "…" };
const ALARMS = ["old_frame", "frame_size"];
// Milliseconds for which a half-typed plate is kept after its vehicle was last in view.
const DRAFT_TIME = 60_000;

// Text is replaced only if it differs, so that a screen reader does not say it again.
function write(part, text) {
  if (part.textContent !== (text || "")) part.textContent = text || "";
}

// What "Open the gate" really did.
function outcome({ opened, broker }) {
  if (opened) return joined(say("opened"), broker === "down" && say("broker_not_told"));
  throw new Error(joined(say("no_relay"), broker && say(broker === "up" ? "broker_told" : "broker_not_told")));
}

export class Lane {
  #parts = {};
  #view = null;
  #visit = null;
  // The doubtful vehicle that the form is about: its entry's id, its guess, and when it was seen.
  #doubt = null;

  constructor(reader, isFirst) {
    this.reader = reader;
    this.element = $("#lane").content.firstElementChild.cloneNode(true);
    this.element.dataset.reader = reader;
    for (const part of this.element.querySelectorAll("[data-part]")) {
      this.#parts[part.dataset.part] = part;
      if (isFirst) part.id = part.dataset.part;
    }
    this.#listen();
  }

  show(view, isOneOfSeveral) {
    this.#view = view;
    const name = joined(say(view.leads === "out" ? "way_out" : "way_in"), view.reader);
    write(this.#parts["lane-name"], isOneOfSeveral && name);
    this.element.ariaLabel = name;
    write(this.#parts["lane-alarm"], ALARMS.includes(view.problem) && say(view.problem));
    this.#parts.live.hidden = !view.is_live;
    this.#showVehicle(view.vehicle, isOneOfSeveral && !view.is_live ? "no_camera" : "nobody");
  }

  blank() {
    this.#showVehicle(null, "nobody");
    this.#parts.live.hidden = true;
  }

  async showLive() {
    const { live } = this.#parts;
    if (live.hidden) return;
    const next = Object.assign(new Image(), { src: address("gate/live.jpg", { reader: this.reader, at: Date.now() }) });
    try {
      await next.decode();
      Object.assign(live, { width: next.width, height: next.height }).getContext("2d").drawImage(next, 0, 0);
    } catch {
      live.hidden = true;
    }
  }

  #showVehicle(vehicle, otherwise) {
    const parts = this.#parts;
    const state = vehicle?.state ?? otherwise;
    parts.vehicle.className = `card ${state}`;
    write(parts.verdict, `${SIGNS[state] ?? ""} ${say(state)}`.trim());
    write(parts.plate, vehicle?.text);
    write(parts.why, vehicle?.refusal && joined(say(`why_${vehicle.refusal}`), state === "refused" && vehicle.pass && limitsOf(vehicle.pass)));
    const opening = vehicle?.opened ? "gate_opened" : state === "allowed" && "gate_not_opened";
    write(parts.label, joined(vehicle?.label, vehicle?.flat, vehicle?.direction && say(vehicle.direction), opening && say(opening)));
    this.#showPhoto(vehicle);
    this.#showForm(vehicle);
    parts.enrol.hidden = state !== "refused";
    parts.clear.hidden = !vehicle?.is_behind_hidden;
    parts.misread.hidden = !vehicle?.is_event;
    if (vehicle?.visit && vehicle.visit !== this.#visit) {
      this.#visit = vehicle.visit;
      tell(parts["gate-note"], "");
    }
  }

  #showPhoto(vehicle) {
    const { photo } = this.#parts;
    photo.hidden = !vehicle?.has_photo;
    if (photo.hidden) return;
    const source = address("gate/photo.jpg", { reader: this.reader, visit: vehicle.visit, id: vehicle.id });
    if (photo.getAttribute("src") !== source) photo.src = source;
  }

  // What the guard has begun to type stays while somebody walks past the vehicle.
  #showForm(vehicle) {
    const form = this.#parts.correct;
    const field = form.elements.text;
    const doubt = this.#doubt;
    const isSame = Boolean(doubt) && vehicle?.visit === doubt.visit;
    if (vehicle?.state === "doubtful") {
      if (!isSame) field.value = vehicle.text;
      this.#doubt = { id: vehicle.id, visit: vehicle.visit, guess: isSame ? doubt.guess : vehicle.text, seenAt: Date.now() };
    } else if (doubt) {
      const isBegun = field.value !== doubt.guess || document.activeElement === field;
      const isOutOfSight = !vehicle?.is_event && !isSame;
      if (!(isBegun && isOutOfSight && Date.now() - doubt.seenAt < DRAFT_TIME)) this.#doubt = null;
    }
    form.hidden = !this.#doubt;
  }

  #listen() {
    const parts = this.#parts;
    const note = parts["gate-note"];
    parts.open.onclick = noting(note, "…", async () => outcome(await sendTo(this.reader, "open")));
    parts.clear.onclick = noting(note, "…", () => sendTo(this.reader, "clear").then(() => say("saved")));
    parts.correct.oninput = () => tell(note, "");
    parts.correct.onsubmit = noting(note, "…", async () => {
      const { text } = await sendTo(this.reader, "correct", { id: this.#doubt.id, text: parts.correct.elements.text.value });
      this.#doubt = null;
      return joined(say("saved"), text);
    });
    parts.misread.onclick = amending(note, () => ({ ...this.#view.vehicle, reader: this.reader }));
    parts.enrol.onclick = () => {
      $("#tabs [value=list]").click();
      $("#add").elements.text.value = this.#view.vehicle.text;
      $("#add").elements.label.focus();
    };
  }
}
