import { drawBars } from "./chart.js";
import { $, element, reporting } from "./common.js";
import { costOf, editTariff } from "./meter-cost.js";
import { address, ask, midnight, picture, run, send, write } from "./screen.js";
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
    start: (t, n) => new Date(t.getFullYear(), t.getMonth() + n),
    label: { month: "short" },
    title: { month: "short", year: "numeric" },
  },
};

let meter = null;
let pagesBack = 0;
let charted = null;

const amount = (value) => `${number(value)} ${meter.unit ?? ""}`.trim();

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

// Slabs are counted by the month, so a day costs what it added to its month's bill.
async function showPeriods() {
  const now = new Date(1000 * meter.now);
  const lastTwo = (span) => ask("meter/use", { edges: [-1, 0, 1].map((n) => span.start(now, n) / 1000).join() });
  const [[yesterday, today], [lastMonth, thisMonth]] = (await Promise.all([SPANS.day, SPANS.month].map(lastTwo))).map(({ use }) => use);
  const untilYesterday = now.getDate() === 1 ? lastMonth : thisMonth - today;
  const show = (selector, used, monthSoFar, fixed = 0) => {
    const parts = [element("span", "", used === null ? "–" : amount(used))];
    if (used !== null && meter.slabs.length) {
      const cost = costOf(monthSoFar, meter.slabs) - costOf(monthSoFar - used, meter.slabs) + fixed;
      parts.push(" ", element("span", "cost", meter.currency + number(cost, { minimumFractionDigits: 2, maximumFractionDigits: 2 })));
    }
    $(selector).replaceChildren(...parts);
  };
  show("#today", today, thisMonth);
  show("#yesterday", yesterday, untilYesterday);
  show("#this-month", thisMonth, thisMonth, meter.fixed_charge);
  show("#last-month", lastMonth, lastMonth, meter.fixed_charge);
}

function showBlind({ problem, frame_time }) {
  $("#blind").hidden = !problem || problem === "stuck";
  const hasPicture = !$("#blind").hidden && problem !== "no_camera";
  picture("#present", hasPicture && address("meter/picture.jpg", { at: Math.floor(frame_time / 2) }));
  write("#cause", say(knows(`blind_${problem}`) ? `blind_${problem}` : "blind_unclear"));
}

function showStuck({ stuck, problem, role }) {
  const isStuck = problem === "stuck";
  if (isStuck && $("#stuck").hidden) $("#set").elements.value.value = stuck.text;
  $("#stuck").hidden = !isStuck;
  if (!isStuck) return write("#stuck-note", "");
  write("#stuck-words", say(stuck.two_way ? "stuck_low" : "stuck_high", { reading: stuck.text }));
  $("#set").hidden = role === "viewer";
  $("#remedy").hidden = !(stuck.max_rate || stuck.two_way);
  write("#remedy", stuck.two_way ? say("allow_backwards") : say("raise_rate", { rate: number(stuck.max_rate ?? 0) }));
}

function showReading(state, isNew) {
  const places = state.multiplier === 1 ? { minimumFractionDigits: state.decimals } : {};
  const value = state.value === null ? "–" : number(state.value, { useGrouping: false, ...places });
  if (isNew || value !== $("#value").firstChild?.data) $("#value").replaceChildren(value, element("small", "", state.unit ?? ""));
  $("#value").classList.toggle("doubtful", Boolean(state.problem));
  write("#age", state.checked ? say("read_ago", { ago: ago(state.now - state.checked) }) : say("nothing_yet"));
  picture("#crop", !state.problem && state.latest.has_crop && address("meter/crop.jpg", { number: state.latest.number }));
  write("#flow", state.rate === null ? "–" : say("per_hour", { amount: amount(Number(state.rate.toPrecision(3))) }));
  $("#leak-tile").hidden = !state.can_leak;
  $("#leak-tile").className = state.leak ? "alarm" : "";
  write("#leak", say(state.leak === null ? "not_known" : state.leak ? "leaking" : "no_leak"));
  $("#edit-tariff").hidden = state.role === "viewer";
}

// What the sums and the chart depend on. Midnight falls on a quarter of an hour in every zone.
const basis = (state) => JSON.stringify([state.latest.number, Math.floor(state.now / 900), state.slabs, state.fixed_charge]);

async function show(state, isNew) {
  const hasChanged = isNew || basis(state) !== basis(meter);
  meter = state;
  showReading(state, isNew);
  showBlind(state);
  showStuck(state);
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
$("#export").onsubmit = (event) => {
  event.preventDefault();
  const period = { reader: meter.reader, from: midnight($("#first")), to: midnight($("#last"), 1) };
  Object.assign(document.createElement("a"), { href: address("meter/readings.csv", period), download: "" }).click();
};
$("#set").onsubmit = reporting($("#stuck-note"), "…", async () => {
  await send("meter/set", { value: $("#set").elements.value.value });
  return say("saved");
});
$("#remedy").onclick = reporting($("#stuck-note"), "…", async () => {
  const { two_way, max_rate } = meter.stuck;
  await send("save", { reader: { name: meter.reader, ...(two_way ? { two_way } : { max_rate }) } });
  return say("saved");
});

await run("meter", show);
