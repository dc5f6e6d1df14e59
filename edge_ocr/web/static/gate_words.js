// The sentences and notes that several parts of the guard's screen share.

import { element, reporting, tell } from "./common.js";
import { send } from "./screen.js";
import { say, when } from "./words.js";

const NOTE_TIMES = { good: 8000, bad: 20_000 };
const A_MONDAY = 1; // of January 2024

export const joined = (...parts) => parts.filter(Boolean).join(" · ");
export const weekdayName = (day) => when(new Date(2024, 0, A_MONDAY + day, 12), { weekday: "short" });
export const placeOf = ({ sheet, line }) => [sheet, say("row_number", { line })].filter(Boolean).join(", ");

export function doubtRow(doubt) {
  const words = joined(placeOf(doubt), say(`row_${doubt.code}`), doubt.text.slice(0, 200), doubt.plates);
  return element("li", "note bad", words);
}

export function limitsOf({ since, since_time, until, until_time, hours, weekdays, once }) {
  const day = (date, time) => [when(`${date}T12:00`, { dateStyle: "medium" }), time].filter(Boolean).join(" ");
  return joined(
    since && say("since_day", { day: day(since, since_time) }),
    until && say("until_day", { day: day(until, until_time) }),
    weekdays?.map(weekdayName).join(" "),
    hours,
    once && say("one_entry"),
  );
}

const timers = new WeakMap();

// As `reporting`, but the note goes away by itself, so that it never outlasts its cause for long.
export function noting(note, waiting, job) {
  const handle = reporting(note, waiting, job);
  return async (event) => {
    clearTimeout(timers.get(note));
    await handle(event);
    timers.set(note, setTimeout(() => tell(note, ""), NOTE_TIMES[note.matches(".good") ? "good" : "bad"]));
  };
}

export const sendTo = (reader, act, body = {}) => send(`gate/${act}`, body, { reader });

// Handles a button that corrects the entry of the log which `entry` gives.
export function amending(note, entry) {
  return noting(note, "", async () => {
    const { id, text, guess, reader } = entry();
    const typed = prompt(say("true_plate"), text || guess || "");
    if (!typed) return "";
    return joined(say("saved"), (await sendTo(reader, "correct", { id, text: typed })).text);
  });
}
