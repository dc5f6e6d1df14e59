// The gate's log, who is inside, and the list.

import { $, $$, element, tell } from "./common.js";
import { reviewColumns, reviewUpload } from "./gate_review.js";
import { amending, doubtRow, joined, limitsOf, noting, weekdayName } from "./gate_words.js";
import { address, ask, midnight, send } from "./screen.js";
import { knows, say, when } from "./words.js";

const MENDABLE = ["accepted", "rejected", "confirmed", "opened", "put_inside"];
const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const FIRST_DOUBTS = 3;
const MORE_DOUBTS = 200;

const note = $("#books-note");
const tab = () => $("#tabs :checked").value;

let gate = null;
let asking = 0;
let doubtsWanted = FIRST_DOUBTS;
let hasFailed = false;

function kindOf(entry) {
  if (entry.status === "rejected") return ["waiting", "old_frame"].includes(entry.reason_code) ? "waiting" : "doubtful";
  if (entry.status === "opened" && entry.opened === false) return "asked_to_open";
  if (entry.reason_code === "blocked") return "blocked";
  const verdict = entry.allowed === null ? "seen" : entry.allowed ? "allowed" : "refused";
  const confirmed = entry.allowed === null ? "corrected" : verdict;
  return { accepted: verdict, confirmed, error: "no_camera" }[entry.status] ?? entry.status;
}

function entryRow(entry, kind, notes) {
  const verdict = element("span", `verdict-of ${kind}`, knows(kind) ? say(kind) : kind);
  const title = element("span", "", element("b", "", entry.text || (entry.guess ? `${entry.guess}?` : "")), " ", verdict);
  const about = joined(when(entry.time), gate.readers.length > 1 && entry.reader, entry.label, entry.flat, ...notes);
  const row = element("li", "", element("span", "words", title, element("small", "", about)));
  if (MENDABLE.includes(entry.status) && entry.id) {
    const pen = element("button", "plain amend", "✎");
    pen.onclick = amending(note, () => entry);
    row.append(Object.assign(pen, { ariaLabel: `${say("misread")} ${entry.text}` }));
  }
  if (entry.has_photo) row.append(photoButton(address(`gate/log/${entry.number}.jpg`)));
  return row;
}

function logRow(entry) {
  const kind = kindOf(entry);
  return entryRow(entry, kind, [
    kind === "refused" && knows(`why_${entry.reason_code}`) && say(`why_${entry.reason_code}`),
    entry.allowed && entry.opened === false && say("gate_not_opened"),
    entry.corrects && entry.guess && say("read_as", { plate: entry.guess }),
    entry.by && say(entry.status === "confirmed" ? "corrected_by" : "by", { who: say(entry.by) }),
  ]);
}

function insideRow(entry) {
  const row = entryRow(entry, entry.is_unsure ? "doubtful" : "", [entry.status === "opened" && say("opened")]);
  const takingOff = noting(note, "…", async () => {
    await send("gate/take_off", { id: entry.id, text: entry.text });
    return joined(say("taken_off"), entry.text);
  });
  row.append(rowButton("take_off", entry.text, (event) => confirm(say("sure_to_take_off", { plate: entry.text })) && takingOff(event)));
  return row;
}

function listRow(vehicle) {
  const { plate, label, flat, refusal } = vehicle;
  const removing = noting(note, "…", () => send("gate/remove", { text: plate }).then(() => joined(say("removed"), plate)));
  const why = element("span", "verdict-of refused", refusal ? say(`why_${refusal}`) : "");
  const title = element("span", "", element("b", "", plate), ...(refusal ? [" ", why] : []));
  const words = element("span", "words", title, element("small", "", joined(label, flat, limitsOf(vehicle))));
  return element("li", "", words, rowButton("remove", plate, (event) => confirm(say("sure_to_remove", { plate })) && removing(event)));
}

function rowButton(key, plate, onclick) {
  return Object.assign(element("button", "button", say(key)), { ariaLabel: `${say(key)} ${plate}`, onclick });
}

function photoButton(src) {
  const button = element("button", "plain", Object.assign(new Image(), { src, alt: say("vehicle_photo"), loading: "lazy" }));
  button.onclick = () => {
    $("#enlarged img").src = src;
    $("#enlarged").showModal();
  };
  return button;
}

function doubtRows({ doubts = [], doubt_count = 0 }) {
  if (doubts.length === doubt_count) return doubts.map(doubtRow);
  const more = element("button", "button", say("more_doubts", { count: doubt_count - doubts.length }));
  more.onclick = () => {
    doubtsWanted += MORE_DOUBTS;
    showRows();
  };
  return [...doubts.map(doubtRow), element("li", "", more)];
}

function showControls(shown) {
  const isList = shown === "list" && gate.has_list;
  $("#day").hidden = $("#export").hidden = shown !== "log";
  $("#add").hidden = !isList || Boolean($("#part").value);
  $("#put-inside").hidden = shown !== "inside";
  $("#upload").hidden = $("#columns").hidden = !isList || gate.role !== "owner";
  $("#tools").hidden = $("#export").hidden && $("#upload").hidden;
  $$("#weekdays span").forEach((name, day) => (name.textContent = weekdayName(day)));
}

export async function showRows(state = gate) {
  const mine = ++asking;
  const shown = tab();
  const part = $("#part").value;
  gate = state;
  showControls(shown);
  const days = { from: midnight($("#day")), to: midnight($("#day"), 1) };
  $("#export").href = address("gate/log.csv", days);
  const answer = await ask(`gate/${shown}`, { part, doubts: doubtsWanted, ...days }).catch((error) => ({ entries: [], error }));
  if (mine !== asking) return;
  if (answer.error || hasFailed) tell(note, answer.error?.message ?? "", answer.error && "bad");
  hasFailed = Boolean(answer.error);
  const entries = answer.entries.map({ log: logRow, inside: insideRow, list: listRow }[shown]);
  const doubts = doubtRows(answer);
  const isEmpty = !entries.length && !doubts.length;
  const end = shown === "list" && !gate.has_list ? "no_list" : answer.is_cut ? "narrow_search" : isEmpty && "none_found";
  $("#rows").replaceChildren(
    ...(shown === "inside" && answer.count ? [element("li", "note", say("inside_count", { count: answer.count }))] : []),
    ...(part ? [...entries, ...doubts] : [...doubts, ...entries]),
    ...(end ? [element("li", "note", say(end))] : []),
  );
}

function askedPass() {
  const form = new FormData($("#add"));
  const { text, label, since, until, opens, closes, once } = Object.fromEntries(form);
  const hours = opens || closes ? `${opens || "00:00"}-${closes || "24:00"}` : "";
  return { text, label, since, until, hours, weekdays: form.getAll("weekday").join(" "), once: Boolean(once) };
}

// A pass that would rename a vehicle, or cut its entry short, is added only after a question.
async function add() {
  const pass = askedPass();
  const added = await send("gate/add", pass).catch(async (error) => {
    if (error.message !== say("already_listed")) throw error;
    const [present] = (await ask("gate/list", { part: pass.text })).entries;
    const what = joined(present.plate, present.label, present.flat, present.refusal === "blocked" && say("blocked"), limitsOf(present));
    if (!confirm(say("sure_to_replace", { what }))) throw error;
    return send("gate/add", { ...pass, replace: true });
  });
  $("#add").reset();
  $("#add details").open = false;
  return joined(say("added"), added.text);
}

$("#weekdays").append(
  ...WEEKDAYS.map((value) => {
    const box = Object.assign(element("input", ""), { type: "checkbox", name: "weekday", value });
    return element("label", "", box, element("span", ""));
  }),
);
$("#part").oninput = $("#day").oninput = () => showRows();
$("#tabs").onchange = () => {
  tell(note, "");
  doubtsWanted = FIRST_DOUBTS;
  showRows();
};
$("#add").oninput = $("#put-inside").oninput = () => tell(note, "");
$("#add").onsubmit = noting(note, "…", add);
$("#put-inside").onsubmit = noting(note, "…", async () => {
  const { text } = await send("gate/put_inside", { text: $("#put-inside").elements.text.value });
  $("#put-inside").reset();
  return joined(say("put_inside"), text);
});
$("#columns").onclick = noting(note, "…", reviewColumns);
$("#upload").onclick = () => $("#file").click();
$("#file").onchange = noting(note, "…", async () => {
  const [file] = $("#file").files;
  try {
    return file ? await reviewUpload(file) : "";
  } finally {
    $("#file").value = "";
  }
});
