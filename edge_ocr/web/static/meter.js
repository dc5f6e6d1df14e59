import { drawBars } from "./chart.js";
import { $, element } from "./common.js";
import { showAnswering } from "./meter-answer.js";
import { ZONE, amountOf, showBill, useAndCost } from "./meter-bill.js";
import { editTariff } from "./meter-tariff.js";
import { address, ask, midnight, picture, run, write } from "./screen.js";
import { ago, knows, number, say, when } from "./words.js";

// For each span: how many bars are shown, where one starts, and how it is named.
const SPANS = {
  hour: {
    bars: 24,
    start: (t, n) => new Date(new Date(t).setMinutes(0, 0, 0) + n * 3600e3),
    label: { hour: "2-digit", minute: "2-digit", hourCycle: "h23" },
    title: { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", hourCycle: "h23" },
  },
  day: {
    bars: 31,
    start: (t, n) => new Date(t.getFullYear(), t.getMonth(), t.getDate() + n),
    label: { day: "numeric", month: "numeric" },
    title: { dateStyle: "medium" },
  },
  month: {
    bars: 12,
    start: (t, n) => billingDay(t, t < billingDay(t, 0) ? n - 1 : n),
    label: { month: "short" },
    title: { month: "short", year: "numeric" },
  },
};

let meter = null;
let heardAt = 0;
let pagesBack = 0;
let charted = null;

const amount = (value) => amountOf(value, meter);

// The day on which the bill begins, so many months after that of `time`.
function billingDay(time, months) {
  const lastDay = new Date(time.getFullYear(), time.getMonth() + months + 1, 0);
  return new Date(lastDay.setDate(Math.min(meter.billing_day, lastDay.getDate())));
}

async function showChart() {
  const span = SPANS[$("#spans :checked").value];
  const first = 1 - span.bars * (pagesBack + 1);
  const edges = Array.from({ length: span.bars + 1 }, (_, n) => span.start(new Date(1000 * meter.now), first + n));
  const mine = (charted = [meter.latest.number, +edges[0], +edges[1]].join());
  const { use } = await ask("meter/use", { edges: edges.map((edge) => edge / 1000).join() });
  if (mine !== charted) return;
  const named = (n) => when(edges[n], span.title);
  const title = (value, n) => `${named(n)}: ${value === null ? say("no_data") : amount(value)}`;
  const bars = use.map((value, n) => ({ value, label: when(edges[n], span.label), title: title(value, n) }));
  drawBars($("#chart"), bars, meter.unit ?? "", (bar) => write("#total", bar.title));
  const total = amount(use.reduce((sum, value) => sum + (value ?? 0), 0));
  write("#total", ($("#chart").ariaLabel = say("used", { amount: total, from: named(0), to: named(span.bars - 1) })));
  $("#later").disabled = !pagesBack;
}

async function showPeriods() {
  for (const [period, row] of Object.entries(await ask("meter/sums", ZONE))) {
    $(`#${period.replace("_", "-")}`).replaceChildren(...useAndCost(row));
  }
}

function showBlind({ problem, frame_time }) {
  $("#blind").hidden = !problem || problem === "stuck";
  const hasPicture = !$("#blind").hidden && problem !== "no_camera";
  picture("#present", hasPicture && address("meter/picture.jpg", { at: Math.floor(frame_time / 2) }));
  write("#cause", say(knows(`blind_${problem}`) ? `blind_${problem}` : "blind_unclear"));
}

function showAge(now) {
  write("#age", meter.checked ? say("read_ago", { ago: ago(now - meter.checked) }) : say("nothing_yet"));
}

// While the device does not answer, its last value grows older, and nothing is known of the flow.
function showSilence() {
  if (!meter) return;
  showAge(meter.now + (Date.now() - heardAt) / 1000);
  $("#value").classList.add("doubtful");
  $("#leak-tile").className = "";
  write("#flow", "–");
  write("#leak", say("not_known"));
}

function showReading(state, isNew) {
  const places = state.multiplier === 1 ? { minimumFractionDigits: state.decimals } : {};
  const value = state.value === null ? "–" : number(state.value, { useGrouping: false, ...places });
  if (isNew || value !== $("#value").firstChild?.data) $("#value").replaceChildren(value, element("small", "", state.unit ?? ""));
  $("#value").classList.toggle("doubtful", Boolean(state.problem));
  showAge(state.now);
  picture("#crop", !state.problem && state.latest.has_crop && address("meter/crop.jpg", { number: state.latest.number }));
  write("#flow", state.rate === null ? "–" : say("per_hour", { amount: amount(Number(state.rate.toPrecision(3))) }));
  $("#leak-tile").hidden = !state.can_leak;
  $("#leak-tile").className = state.leak ? "alarm" : "";
  write("#leak", say(state.leak === null ? "not_known" : state.leak ? "leaking" : "no_leak"));
  $("#edit-tariff").hidden = state.role === "viewer";
}

// What the sums and the chart depend on. Midnight falls on a quarter of an hour in every zone.
const basis = ({ latest, now, slabs, fixed_charge, billing_day, unit, multiplier }) =>
  JSON.stringify([latest.number, Math.floor(now / 900), slabs, fixed_charge, billing_day, unit, multiplier]);

async function show(state, isNew) {
  const hasChanged = isNew || basis(state) !== basis(meter);
  meter = state;
  heardAt = Date.now();
  showReading(state, isNew);
  showBlind(state);
  showAnswering(state);
  if (hasChanged) await showPeriods().then(showChart);
}

function turn(pages) {
  pagesBack = pages;
  showChart().catch((error) => write("#total", error.message));
}

$("#spans").onchange = () => turn(0);
$("#earlier").onclick = () => turn(pagesBack + 1);
$("#later").onclick = () => turn(pagesBack - 1);
addEventListener("resize", () => meter && turn(pagesBack));
$("#edit-tariff").onclick = () => editTariff(meter);
$("#show-bill").onclick = () => showBill(meter, { from: $("#first").value, to: $("#last").value });
$("#export").onsubmit = (event) => {
  event.preventDefault();
  const period = { reader: meter.reader, from: midnight($("#first")), to: midnight($("#last"), 1), ...ZONE };
  Object.assign(document.createElement("a"), { href: address("meter/readings.csv", period), download: "" }).click();
};

await run("meter", show, showSilence);
