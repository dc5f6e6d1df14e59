// The gate's log, who is inside, and the list.

import { $, element, reporting } from "./common.js";
import { address, ask, midnight, send, write } from "./screen.js";
import { knows, say, when } from "./words.js";

const NOTE_TIME = 8000;

let gate = null;
let asking = 0;

const tab = () => $("#tabs :checked").value;
export const joined = (...parts) => parts.filter(Boolean).join(" · ");

// Handles a button or form: sends the act, and shows the words that `told` has for its answer.
export function acting(note, act, fields, told) {
  return reporting($(note), "…", async () => {
    const words = told(await send(`gate/${act}`, fields()));
    setTimeout(() => $(note).matches(".good") && write(note, ""), NOTE_TIME);
    return words;
  });
}

// What "Open the gate" really did.
export function outcome({ opened, broker }) {
  if (opened) return joined(say("opened"), broker === "down" && say("broker_not_told"));
  throw new Error(joined(say("no_relay"), broker && say(broker === "up" ? "broker_told" : "broker_not_told")));
}

// Handles a button that corrects the accepted reading which `event` gives.
export function amending(note, event) {
  return reporting($(note), "", async () => {
    const { id, text, reader } = event();
    const typed = prompt(say("true_plate"), text);
    if (!typed || typed === text) return "";
    return joined(say("saved"), (await ask("gate/correct", { reader }, { id, text: typed })).text);
  });
}

function kindOf(entry) {
  if (entry.status === "rejected") return ["waiting", "old_frame"].includes(entry.reason_code) ? "waiting" : "doubtful";
  if (entry.status === "opened" && entry.opened === false) return "asked_to_open";
  const verdict = entry.allowed === null ? "seen" : entry.allowed ? "allowed" : "refused";
  return { accepted: verdict, confirmed: verdict, error: "no_camera" }[entry.status] ?? entry.status;
}

function logRow(entry) {
  const kind = kindOf(entry);
  const by = entry.by && say(entry.status === "confirmed" ? "corrected_by" : "by", { who: say(entry.by) });
  const notes = [
    when(entry.time),
    gate.readers.length > 1 && entry.reader,
    entry.label,
    entry.flat,
    entry.allowed && entry.opened === false && say("gate_not_opened"),
    entry.corrects && entry.guess && say("read_as", { plate: entry.guess }),
    by,
  ];
  const verdict = element("span", `verdict-of ${kind}`, knows(kind) ? say(kind) : kind);
  const title = element("span", "", element("b", "", entry.text), " ", verdict);
  const row = element("li", "", element("span", "words", title, element("small", "", joined(...notes))));
  if (entry.status === "accepted") {
    const pen = element("button", "plain amend", "✎");
    pen.onclick = amending("#books-note", () => entry);
    row.append(Object.assign(pen, { ariaLabel: `${say("misread")} ${entry.text}` }));
  }
  if (entry.has_photo) row.append(photoButton(address(`gate/log/${entry.number}.jpg`)));
  return row;
}

function photoButton(src) {
  const button = element("button", "plain", Object.assign(new Image(), { src, alt: say("vehicle_photo"), loading: "lazy" }));
  button.onclick = () => {
    $("#enlarged img").src = src;
    $("#enlarged").showModal();
  };
  return button;
}

function listRow({ plate, label, flat, until }) {
  const last = until && say("until_day", { day: when(`${until}T12:00`, { dateStyle: "medium" }) });
  const remove = Object.assign(element("button", "button", say("remove")), { ariaLabel: `${say("remove")} ${plate}` });
  const removing = acting("#books-note", "remove", () => ({ text: plate }), () => joined(say("removed"), plate));
  remove.onclick = (event) => confirm(say("sure_to_remove", { plate })) && removing(event);
  const words = element("span", "words", element("b", "", plate), element("small", "", joined(label, flat, last)));
  return element("li", "", words, remove);
}

const doubtRow = ({ line, code, text }) => element("li", "note bad", joined(say("row_number", { line }), say(`row_${code}`), text));

export async function showRows(state = gate) {
  const [mine, shown] = [++asking, tab()];
  gate = state;
  $("#day").hidden = $("#export").hidden = shown !== "log";
  $("#add").hidden = shown !== "list" || !gate.has_list;
  $("#upload").hidden = $("#add").hidden || gate.role !== "owner";
  const days = { from: midnight($("#day")), to: midnight($("#day"), 1) };
  $("#export").href = address("gate/log.csv", days);
  const answer = await ask(`gate/${shown}`, { part: $("#part").value, ...days }).catch((error) => {
    write("#books-note", error.message);
    return { entries: [] };
  });
  if (mine !== asking) return;
  const { entries, is_cut, count, doubts = [] } = answer;
  const end = shown === "list" && !gate.has_list ? "no_list" : is_cut ? "narrow_search" : entries.length ? null : "none_found";
  $("#rows").replaceChildren(
    ...(shown === "inside" && count ? [element("li", "note", say("inside_count", { count }))] : []),
    ...doubts.map(doubtRow),
    ...entries.map(shown === "list" ? listRow : logRow),
    ...(end ? [element("li", "note", say(end))] : []),
  );
}

$("#tabs").onchange = $("#part").oninput = $("#day").oninput = () => showRows();
$("#add").onsubmit = acting("#books-note", "add", () => Object.fromEntries(new FormData($("#add"))), ({ text }) => {
  $("#add").reset();
  return joined(say("added"), text);
});
$("#upload").onclick = () => $("#file").click();
$("#file").onchange = reporting($("#books-note"), "…", async () => {
  const [file] = $("#file").files;
  try {
    if (!file || !confirm(say("sure_to_upload", { file: file.name }))) return "";
    const { plates } = await send("gate/upload", file);
    return say("uploaded_plates", { count: plates });
  } finally {
    $("#file").value = "";
  }
});
