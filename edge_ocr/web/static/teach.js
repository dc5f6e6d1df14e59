// The Teach tab: a frame to teach, the frames and answers that wait to be labelled, and the lessons.

import { $, ask, element, forReader, readerName, reporting, tell } from "./common.js";

const FRAMES_TO_KEEP = 50;
const FRAMES_SHOWN = 6;
const LISTING_PERIOD = 4000;
const SPACED = { display: "grid", gap: "10px" };
const LEARNING = "Learning. This takes a little while…";

let specimen = null;
let chosen = null;
let listedAt = 0;

const keeping = Object.assign(element("input", ""), { type: "checkbox", id: "keep-frames" });
const keptNote = Object.assign(element("p", "note"), { id: "kept-note", role: "status" });
const keptList = Object.assign(element("div", ""), { id: "kept" });
const keptCount = element("p", "note");
const keptCard = element(
  "div",
  "",
  element("h2", "", "Frames to label"),
  element("label", "tick", keeping, "Keep frames that were refused or corrected"),
  element("p", "note", "They are whole pictures. Turning this off deletes them."),
  keptNote,
  keptList,
  keptCount,
);
Object.assign(keptCard.style, SPACED);
$("#answers-part").before(keptCard);

export function choose(entry) {
  chosen = entry;
  location.hash = "teach";
}

export async function open() {
  showLessons(await ask(forReader("lessons")));
  await (chosen ? show(chosen) : take());
  chosen = null;
}

// While the tab is open, a frame that has just been kept joins the list.
export async function refresh() {
  if (!keeping.checked || keeping.disabled || keptList.children.length >= FRAMES_SHOWN) return;
  if (Date.now() - listedAt > LISTING_PERIOD) showKept(await ask(forReader("lessons")));
}

async function take() {
  show(await ask("preview", { name: readerName() }));
}

function show(entry) {
  specimen = entry;
  $("#specimen").hidden = !entry.has_crop;
  if (entry.has_crop) $("#specimen").src = `/api/entries/${entry.number}/crop.jpg`;
  $("#truth").value = entry.text;
  $("#truth").inputMode = entry.profile === "plate" ? "text" : "decimal";
  const reads = entry.text ? `It reads ${entry.text}` : "It reads nothing";
  tell($("#specimen-note"), entry.reason ? `${reads}: ${entry.reason}.` : `${reads}.`);
}

function showLessons({ lessons, answers, kept, keep_frames }) {
  $("#answers").replaceChildren(...answers.map(answerRow));
  $("#answers-part").hidden = !answers.length;
  $("#lessons").replaceChildren(...lessons.map((title) => element("li", "", title)));
  $("#undo").disabled = !lessons.length;
  keeping.checked = keep_frames > 0;
  showKept({ kept });
}

function showKept({ kept }) {
  listedAt = Date.now();
  // A row that is already there stays as it is, with whatever has been typed in it.
  const keys = kept.map(({ key }) => key);
  for (const row of [...keptList.children]) if (!keys.includes(row.dataset.key)) row.remove();
  const shown = [...keptList.children].map((row) => row.dataset.key);
  const fresh = kept.filter(({ key }) => !shown.includes(key));
  keptList.append(...fresh.slice(0, FRAMES_SHOWN - shown.length).map(keptRow));
  const waiting = kept.length - FRAMES_SHOWN;
  if (waiting > 0) keptCount.textContent = `${waiting} more will follow these.`;
  else keptCount.textContent = keeping.checked && !kept.length ? "No frame is waiting." : "";
}

function answerRow({ number, text, guess }) {
  const crop = Object.assign(new Image(), { src: `/api/entries/${number}/crop.jpg`, alt: "" });
  const words = element("span", "words", element("b", "", text), element("small", "", guess ? `was read as ${guess}` : ""));
  const button = element("button", "button", "Make it a lesson");
  button.onclick = teaching($("#teach-note"), () => ({ number, text }));
  return element("div", "entry answer", crop, words, button);
}

function keptRow({ key, time, guess, reason, correction }) {
  const address = `/api/${forReader(`kept/${key}.jpg`)}`;
  const photo = Object.assign(new Image(), { src: address, alt: "The kept frame" });
  Object.assign(photo.style, { width: "100%", height: "140px" });
  const whole = Object.assign(element("a", "", photo), { href: `${address}&whole=1`, target: "_blank" });
  const read = guess ? `Read as ${guess}` : "Nothing was read";
  const story = correction ? `${read}, and corrected by a person.` : `${read}: ${reason}.`;
  const truth = Object.assign(element("input", "number"), { value: correction ?? guess, autocomplete: "off" });
  const note = Object.assign(element("p", "note"), { role: "status" });
  const drop = Object.assign(element("button", "button", "Discard"), { type: "button" });
  const row = element(
    "form",
    "entry",
    whole,
    element("p", "note", `${new Date(time).toLocaleString()}. ${story}`),
    element("label", "", "What it really shows", truth),
    element("div", "actions", drop, element("button", "button primary", "Teach")),
    note,
  );
  Object.assign(row.style, SPACED);
  row.dataset.key = key;
  row.onsubmit = teaching(note, () => ({ name: readerName(), kept: key, text: truth.value }), keptNote);
  drop.onclick = reporting(keptNote, "Discarding…", async () => {
    showLessons(await ask("discard", { name: readerName(), kept: key }));
    return "The frame is discarded.";
  });
  return row;
}

// Gives a handler that teaches `lesson()`. An error is told in `note`, and the result in `resultNote`.
function teaching(note, lesson, resultNote = note) {
  return async (event) => {
    let result = null;
    await reporting(note, LEARNING, async () => {
      const asked = lesson();
      if (!asked.text.trim() && !confirm("Teach it that nothing may be read in this frame?")) return "";
      result = await ask("teach", asked);
      return "";
    })(event);
    if (!result) return;
    showLessons(result);
    const counts = `Of ${result.total} characters, ${result.before} were right before and ${result.after} are now.`;
    const isWell = !result.reading || (result.is_right && (result.reading.status === "accepted" || !result.total));
    tell(resultNote, ["Learned.", result.total ? counts : "", result.words ?? ""].join(" "), isWell ? "good" : "bad");
    resultNote.scrollIntoView({ block: "nearest" });
  };
}

$("#take").onclick = reporting($("#teach-note"), "Looking…", () => take().then(() => ""));
$("#teach").onsubmit = teaching($("#teach-note"), () => ({ number: specimen?.number, text: $("#truth").value }));

const undo = reporting($("#teach-note"), "Forgetting…", async () => {
  showLessons(await ask("undo", { name: readerName() }));
  return "The last lesson is undone.";
});
$("#undo").onclick = (event) => undo(event).then(() => ($("#undo").disabled = !$("#lessons li")));

// The handler of a change cannot cancel it, so the box shows what the device says afterwards.
keeping.onchange = reporting(keptNote, "Saving…", async () => {
  const isWanted = keeping.checked;
  try {
    if (!isWanted && keptList.children.length && !confirm("Delete the frames that are kept?")) return "";
    await ask("save", { reader: { name: readerName(), keep_frames: isWanted ? FRAMES_TO_KEEP : 0 } });
    return isWanted ? `It will keep up to ${FRAMES_TO_KEEP} frames.` : "No frames are kept.";
  } finally {
    showLessons(await ask(forReader("lessons")));
  }
});
