import { $, ask, element } from "./common.js";
import { choose } from "./teach.js";

const BARS = 24;
const clock = (time) => new Date(time).toLocaleTimeString();
const label = (name) => (name === "" ? "not a character" : name === "[ ]" ? "blank" : name.replace(/[[\]]/g, ""));

function row(tag, cells) {
  return element("tr", "", ...cells.map((cell) => element(tag, "", cell)));
}

async function explain(entry, details) {
  const teach = element("button", "button", "Teach this frame");
  teach.onclick = () => choose(entry);
  try {
    const { glyphs } = await ask(`entries/${entry.number}/glyphs`);
    const rows = glyphs.map((g) => row("td", [g.char, label(g.nearest), label(g.runner_up), g.margin]));
    const head = row("th", ["Read", "Nearest", "Runner-up", "Margin"]);
    if (rows.length) details.append(element("table", "", head, ...rows), teach);
  } catch (error) {
    details.append(element("p", "note bad", error.message));
  }
}

function card(entry) {
  const isAccepted = entry.status === "accepted";
  const words = element(
    "span",
    "words",
    element("b", "", entry.text || entry.status),
    element("small", isAccepted ? "" : "warn", `${clock(entry.time)} · ${entry.reason ?? "published"}`),
  );
  const crop = { src: `/api/entries/${entry.number}/crop.jpg`, alt: "", loading: "lazy" };
  const picture = entry.has_crop ? [Object.assign(new Image(), crop)] : [];
  const details = element("details", "entry", element("summary", "", ...picture, words));
  details.dataset.number = entry.number;
  details.addEventListener("toggle", () => explain(entry, details), { once: true });
  return details;
}

function showEntries(entries) {
  const list = $("#entries");
  const wanted = new Map(entries.map((entry) => [String(entry.number), entry]));
  for (const shown of [...list.children]) if (!wanted.delete(shown.dataset.number)) shown.remove();
  list.prepend(...[...wanted.values()].map(card));
  $("#nothing").hidden = entries.length > 0;
}

// Bars of what was used in each of some equal spans of time.
function showChart(points, unit) {
  $("#chart").hidden = points.length < 2;
  if (points.length < 2) return;
  const [start, end] = [points[0].time, points.at(-1).time];
  const used = Array(BARS).fill(0);
  points.slice(1).forEach(({ time, value }, before) => {
    const bar = Math.min(BARS - 1, Math.floor((BARS * (time - start)) / (end - start || 1)));
    used[Math.max(bar, 0)] += Math.max(value - points[before].value, 0);
  });
  const svg = $("#chart svg");
  svg.replaceChildren(
    ...used.map((amount, bar) => {
      const height = 1 + (69 * amount) / (Math.max(...used) || 1);
      const rect = document.createElementNS(svg.namespaceURI, "rect");
      const shape = { x: 10 * bar + 1, y: 70 - height, width: 8, height };
      for (const [key, value] of Object.entries(shape)) rect.setAttribute(key, value);
      return rect;
    }),
  );
  const total = Number(used.reduce((sum, amount) => sum + amount).toFixed(6));
  $("#chart figcaption").textContent = `${total} ${unit ?? ""} used since ${new Date(1000 * start).toLocaleString()}`;
}

export function refresh({ reader, status, entries, values, latest }) {
  const last = latest[reader.name];
  $("#latest").replaceChildren(last ?? "–", element("small", "", (last && reader.unit) || ""));
  const own = values.filter(([name]) => name === reader.name);
  showChart(own.map(([, time, value]) => ({ time, value })), reader.unit);
  const figures = {
    Broker: status.connected ? "connected" : "away",
    Outbox: status.outbox,
    Dropped: status.dropped,
    Frames: status.frames,
  };
  const tile = ([name, figure]) => element("div", "", element("dt", "", name), element("dd", "", figure ?? "–"));
  $("#figures").replaceChildren(...Object.entries(figures).map(tile));
  $("#problem").textContent = status.problem ?? "";
  showEntries(entries.filter((entry) => entry.reader === reader.name));
}
