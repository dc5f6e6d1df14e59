import { $, element } from "./common.js";
import { address, ask, picture, run, send, write } from "./screen.js";
import { language, say } from "./words.js";

const NOTICES = { empty: "place_letter", reading: "hold_still", off: "out_of_order" };
const QUESTIONS = { doubtful: "which_pin", no_pin: "no_pin", by_hand: "type_pin", sure: "right_pin", answered: "right_pin" };
const KANNADA_ZERO = 0xce6;
const DOUBLE_TAP = 600; // milliseconds
const ABANDONED = 60_000;

const states = await (await fetch("/static/kiosk-states.json")).json();
const typed = $("#typed");

let latest = { state: "empty" };
// What is on show. It stays while the customer is typing and a hand hides the item.
let view = latest;
// What the customer has done about each item. A hand may for a moment be taken for another one.
const drafts = new Map();
let drawn;

const keyOf = ({ item, by_hand_id }) => item ?? by_hand_id;
const draftFor = (one) => drafts.get(keyOf(one)) ?? {};

function amend(change) {
  drafts.set(keyOf(view), { ...draftFor(view), refusal: "", ...change, touched: performance.now() });
  show(latest);
}

function forgetDrafts({ state, by_hand_id }) {
  for (const [key, { touched }] of drafts) {
    const hasLeft = state === "off" || (state === "empty" && key !== by_hand_id);
    if (hasLeft || performance.now() - touched > ABANDONED) drafts.delete(key);
  }
}

function chooseView() {
  const { digits, unsent, isCorrecting } = draftFor(view);
  const isHidden = latest.state === "reading" && latest.item && latest.item === view.item;
  if (isHidden && (digits || unsent || isCorrecting)) return view;
  const isByHand = latest.state === "empty" && draftFor(latest).isCorrecting;
  return isByHand ? { ...latest, state: "by_hand", id: latest.by_hand_id } : latest;
}

// Lists of PINs spell a state in many ways. One that is not known stays as the list has it.
function stateName(name) {
  const plain = (text) => text.toLowerCase().replace(/\band\b|\bcircle\b|[^a-z]/g, "");
  const known = name && states.find(({ en, also = [] }) => [en, ...also].map(plain).includes(plain(name)));
  return known?.[language] ?? name;
}

function showAlternatives({ id, alternatives = [], mark, state }) {
  picture("#crop", state === "doubtful" && address("kiosk/crop.jpg", { id }));
  $("#mark").hidden = !mark;
  ["left", "top", "width", "height"].forEach((side, n) => ($("#mark").style[side] = `${100 * mark?.[n]}%`));
  const buttons = alternatives.map(({ text, kannada, district, circle }) => {
    const parts = [element("b", "", text), element("span", "", kannada), element("small", "", district ?? stateName(circle) ?? "")];
    return Object.assign(element("button", "button", ...parts), { onclick: () => propose(text) });
  });
  $("#alternatives").replaceChildren(...buttons);
}

function showResult(pin, isUnsent) {
  const heading = isUnsent ? "is_it_right" : view.state === "sure" ? "your_pin" : "thank_you";
  $("#result").hidden = !pin;
  $("#result").classList.toggle("unsent", isUnsent);
  write("#result h2", pin && say(heading));
  write("#kannada", pin?.kannada);
  write("#latin", pin?.text);
  for (const [place, name] of Object.entries({ district: pin?.district, circle: stateName(pin?.circle) })) {
    write(`#${place}`, name);
    $(`#${place}`).parentElement.hidden = !name;
  }
  $("#correct").hidden = isUnsent;
  $("#change").hidden = $("#confirm").hidden = !isUnsent;
}

// What is not on show is not in the page at all.
function show(state) {
  latest = state;
  forgetDrafts(latest);
  view = chooseView();
  const { unsent, isCorrecting, digits = "", refusal } = view.id ? draftFor(view) : {};
  const isAsking = Boolean(view.id && !unsent && (isCorrecting || !view.text));
  $("#notice").hidden = !NOTICES[view.state];
  $("#by-hand").hidden = view.state !== "empty";
  write("#notice h2", NOTICES[view.state] && say(NOTICES[view.state]));
  showResult(unsent ?? (view.text && !isAsking ? view : null), Boolean(unsent));
  const wasHidden = $("#question").hidden;
  $("#question").hidden = !isAsking;
  write("#question h2", isAsking ? say(QUESTIONS[view.state]) : "");
  write("#mistaken", isAsking ? view.text : "");
  write("#refusal", refusal);
  $("#back").hidden = !isCorrecting;
  if (typed.value !== digits) typed.value = digits;
  if (drawn !== view.id + language) showAlternatives(view);
  drawn = view.id + language;
  if (isAsking && wasHidden) typed.focus();
}

// Nothing is sent until the customer has seen where it leads, and a second tap cannot send it.
async function propose(text) {
  const key = keyOf(view);
  const change = await ask("kiosk/place", { text }).then((unsent) => ({ unsent }), (error) => ({ refusal: error.message }));
  if (key !== keyOf(view)) return;
  $("#confirm").disabled = true;
  setTimeout(() => Object.assign($("#confirm"), { disabled: false }).focus(), DOUBLE_TAP);
  amend(change);
}

async function confirm() {
  const key = keyOf(view);
  const { unsent } = draftFor(view);
  $("#confirm").disabled = true;
  try {
    const state = unsent.text === view.text ? latest : await send("kiosk/answer", { id: view.id, text: unsent.text });
    drafts.delete(key);
    show(state);
  } catch (error) {
    if (key === keyOf(view)) amend({ unsent: null, refusal: error.message });
  }
}

function key(digit) {
  const kannada = element("small", "", String.fromCharCode(KANNADA_ZERO + digit));
  const button = Object.assign(element("button", "button", digit, kannada), { type: "button", ariaLabel: digit });
  button.onclick = () => amend({ digits: (typed.value + digit).slice(0, 6) });
  return button;
}

$("#keys").prepend(...[1, 2, 3, 4, 5, 6, 7, 8, 9].map(key));
$("#send").before(key(0));
$("#erase").onclick = () => amend({ digits: typed.value.slice(0, -1) });
typed.oninput = () => amend({ digits: typed.value });
$("#correct").onclick = $("#by-hand").onclick = () => amend({ isCorrecting: true, digits: "" });
$("#back").onclick = () => amend({ isCorrecting: false, digits: "" });
$("#change").onclick = () => amend({ unsent: null });
$("#confirm").onclick = confirm;
$("#keypad").onsubmit = (event) => {
  event.preventDefault();
  propose(typed.value);
};

await run("kiosk", show, () => show({ state: "off" }));
