// A stuck meter asks its owner what has happened. Each answer is previewed, and can be undone.

import { $, $$, element, tell } from "./common.js";
import { ZONE, amountOf, useAndCost } from "./meter-bill.js";
import { address, ask, picture, send, write } from "./screen.js";
import { ago, say } from "./words.js";

const DOUBLE_TAP = 600; // milliseconds
const RECENT = 3600; // seconds for which the last answer is shown at the top

const dialog = $("#answer");
const fields = $("#answer form").elements;
const note = $("#answer-note");

let meter = null;
// What the dialog is about, and the answer whose outcome it now shows.
let question = null;
let previewed = null;
let previews = 0;

const plain = (text) => text.replace(/^(-?)0+(?=\d)/, "$1");

export function showAnswering(state) {
  meter = state;
  const { stuck, last_answer: last, shown } = state;
  const mayAnswer = state.role !== "viewer";
  const isStuck = state.problem === "stuck" && Boolean(stuck);
  $("#stuck").hidden = !isStuck;
  $("#causes").hidden = !mayAnswer;
  picture("#disputed", isStuck && state.frame_time && address("meter/picture.jpg", { at: Math.floor(state.frame_time / 2) }));
  if (isStuck) {
    const words = stuck.is_denied ? "stuck_misread" : Number(stuck.text) < Number(shown) ? "stuck_low" : "stuck_high";
    write("#stuck-words", say(words, { reading: stuck.text, before: shown }));
  }
  $("#answered").hidden = !(last && mayAnswer);
  if (last) {
    const cause = say(last.cause ? `cause_${last.cause}` : "value_was_set");
    write("#answered-words", say("you_said", { cause, value: last.value, ago: ago(state.now - last.time) }));
    $("#answered").classList.toggle("old", state.now - last.time > RECENT);
  }
}

function typedAnswer() {
  const { cause } = question;
  if (!cause) return { undo: true };
  const keys = cause === "replaced" ? ["value", "old_ended_at", "new_began_at"] : ["value"];
  return { cause, ...Object.fromEntries(keys.map((key) => [key, fields[key].value.trim()])) };
}

function showOutcome({ before, after, used }, { cause, value }) {
  const differs = (period) => before[period].use !== after[period].use;
  const periods = ["today", "yesterday", "this_month", "last_month"].filter((one) => ["today", "this_month"].includes(one) || differs(one));
  const cell = (row) => element("td", "", ...useAndCost(row));
  const rows = periods.map((one) => element("tr", "", element("th", "", say(one)), cell(before[one]), cell(after[one])));
  $("#outcome tbody").replaceChildren(...rows);
  $("#outcome").hidden = false;

  const counted = say(used > 0 ? "counts_more" : used < 0 ? "counts_less" : "counts_nothing", { amount: amountOf(Math.abs(used), meter) });
  const isSuspect = ["right", "misread"].includes(cause) && used <= 0 && Number(value) < Number(meter.shown);
  const warnings = isSuspect ? [say("below_before", { before: meter.shown })] : [];
  if (isSuspect && meter.stuck?.two_way) warnings.push(say("may_run_backwards"));
  tell(note, [counted, ...warnings].join(" "), isSuspect ? "warn" : "");
}

// Confirm works only once the outcome of just these figures has been on show for a moment.
async function preview() {
  const mine = ++previews;
  const answer = typedAnswer();
  previewed = null;
  $("#confirm-answer").disabled = true;
  try {
    const outcome = answer.value === "" ? null : await ask("meter/preview", ZONE, answer);
    if (mine !== previews) return;
    $("#outcome").hidden = true;
    tell(note, "");
    if (!outcome) return;
    showOutcome(outcome, answer);
    await new Promise((resolve) => setTimeout(resolve, DOUBLE_TAP));
    if (mine !== previews) return;
    previewed = { ...answer, basis: outcome.basis };
    $("#confirm-answer").disabled = false;
  } catch (error) {
    if (mine !== previews) return;
    $("#outcome").hidden = true;
    if (error.status === 401) signInFirst(answer);
    else tell(note, error.message, "bad");
  }
}

// Sending is what brings up the form for the password.
function signInFirst(answer) {
  dialog.close();
  send("meter/preview", answer).catch(() => {});
}

function open(cause) {
  question = { cause };
  write("#answer h2", say(cause ? `cause_${cause}` : "undo_answer"));
  $("#true-value").hidden = !["misread", "replaced"].includes(cause);
  $("#replacement").hidden = cause !== "replaced";
  $("#outcome").hidden = true;
  tell(note, "");
  if (cause) {
    fields.value.value = cause === "misread" ? "" : plain(meter.stuck.text);
    fields.old_ended_at.value = meter.shown;
    fields.new_began_at.value = meter.stuck.first;
  }
  dialog.showModal();
  (cause === "misread" ? fields.value : $("#close-answer")).focus();
  preview();
}

async function confirm(event) {
  event.preventDefault();
  const answer = previewed;
  if (!answer) return;
  previewed = null;
  $("#confirm-answer").disabled = true;
  try {
    showAnswering(await send("meter/answer", answer));
    dialog.close();
  } catch (error) {
    await preview();
    tell(note, error.message, "bad");
  }
}

for (const button of $$("#causes button")) button.onclick = () => open(button.value);
$("#undo").onclick = () => open(null);
$("#close-answer").onclick = () => dialog.close();
$("#answer form").oninput = preview;
$("#answer form").onsubmit = confirm;
