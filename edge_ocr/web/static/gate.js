// The guard's screen: every lane on one side, and the log, Inside and the list on the other.

import { $ } from "./common.js";
import { showRows } from "./gate_books.js";
import { Lane } from "./gate_lane.js";
import { joined, placeOf } from "./gate_words.js";
import { run, write } from "./screen.js";
import { say, speak } from "./words.js";

// The rows are fetched anew when one of these changes, and once a minute, since a pass may end.
const NEWS = ["newest", "list_version", "problem", "role"];
const ROWS_TIME = 60_000;

let gate = null;
let lanes = [];
let rowsShownAt = 0;

async function makeLanes(readers) {
  lanes = readers.map((reader, index) => new Lane(reader, index === 0));
  $("#barrier").replaceChildren(...lanes.map((lane) => lane.element));
  $("#barrier").classList.toggle("several", lanes.length > 1);
  await speak();
}

function listAlarm({ problem, unused_columns = [], first_doubt, doubtful_rows }) {
  if (problem === "bad_list") return say("bad_list");
  const columns = unused_columns.length && say("unused_columns", { names: unused_columns.join(", ") });
  const rows = first_doubt && joined(say("doubtful_rows", { count: doubtful_rows }), placeOf(first_doubt), first_doubt.text.slice(0, 40));
  return [columns, rows].filter(Boolean).join("\n");
}

async function show(state, isNew) {
  const hasNews = NEWS.some((key) => state[key] !== gate?.[key]) || Date.now() - rowsShownAt > ROWS_TIME;
  gate = state;
  // The lane that the address names comes first.
  const views = [...state.lanes].sort((a, b) => (b.reader === state.reader) - (a.reader === state.reader));
  const readers = views.map((view) => view.reader);
  if (readers.join("/") !== lanes.map((lane) => lane.reader).join("/")) await makeLanes(readers);
  lanes.forEach((lane, index) => lane.show(views[index], lanes.length > 1));
  if (lanes.length > 1) write("#trouble", ""); // each lane speaks for its own camera
  write("#list-alarm", listAlarm(state));
  if (isNew || hasNews) {
    rowsShownAt = Date.now();
    await showRows(state);
  }
  if (!document.hidden) await Promise.all(lanes.map((lane) => lane.showLive()));
}

await run("gate", show, () => lanes.forEach((lane) => lane.blank()));
