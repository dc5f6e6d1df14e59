import { $, ask, element } from "./common.js";
import { choose } from "./teach.js";

const SCREENS = { meter: "meter", pin: "kiosk", plate: "gate" };
const clock = (time) => new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "medium" });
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
    details.append(...(rows.length ? [element("table", "", head, ...rows)] : []));
    if (entry.profile !== "text" && entry.status !== "error") details.append(teach);
  } catch (error) {
    details.append(element("p", "note bad", error.message));
  }
}

function outcome(entry, status) {
  if (entry.reason) return entry.reason;
  const why = status.why_waiting ?? "the broker has not taken it yet";
  const fate = entry.delivery === "waiting" ? `waiting: ${why}` : (entry.delivery ?? "kept on the device");
  return entry.status === "accepted" ? fate : `${entry.status} by the ${entry.by} · ${fate}`;
}

function card(entry) {
  const words = element("span", "words", element("b", "", entry.text || entry.status), element("small", ""));
  const crop = { src: `/api/entries/${entry.number}/crop.jpg`, alt: "", loading: "lazy" };
  const picture = entry.has_crop ? [Object.assign(new Image(), crop)] : [];
  const details = element("details", "entry", element("summary", "", ...picture, words));
  details.dataset.number = entry.number;
  if (entry.is_held) details.addEventListener("toggle", () => explain(entry, details), { once: true });
  return details;
}

function showEntries(entries, status) {
  const list = $("#entries");
  const wanted = new Map(entries.map((entry) => [String(entry.number), entry]));
  for (const shown of [...list.children]) if (!wanted.delete(shown.dataset.number)) shown.remove();
  list.prepend(...[...wanted.values()].map(card));
  for (const entry of entries) {
    const className = entry.reason || entry.delivery === "waiting" ? "warn" : "";
    const textContent = `${clock(entry.time)} · ${outcome(entry, status)}`;
    Object.assign(list.querySelector(`[data-number="${entry.number}"] small`), { className, textContent });
  }
  $("#nothing").hidden = entries.length > 0;
}

function problemsOf(reader, status) {
  const webhooks = Object.entries(status.webhooks ?? {}).filter(([name]) => !status.problem?.includes(name));
  return [
    status.problem !== status.clash && status.problem,
    status.problems[reader.name]?.reason,
    ...webhooks.map(([name, { problem }]) => problem && `webhook ${name}: ${problem}`),
  ].filter(Boolean);
}

export function refresh({ reader, status, broker, entries, latest }) {
  const last = latest[reader.name];
  $("#latest").replaceChildren(last ?? "–", element("small", "", (last && reader.unit) || ""));
  $("#screen").hidden = !SCREENS[reader.profile];
  $("#screen").href = `/${SCREENS[reader.profile]}?reader=${encodeURIComponent(reader.name)}`;
  const figures = {
    Broker: status.connected ? "connected" : broker.enabled ? "away" : "none",
    Outbox: status.outbox,
    Dropped: status.dropped,
    Frames: status.frames,
  };
  const tile = ([name, figure]) => element("div", "", element("dt", "", name), element("dd", "", figure ?? "–"));
  $("#figures").replaceChildren(...Object.entries(figures).map(tile));
  $("#problem").textContent = problemsOf(reader, status).join("; ");
  showEntries(entries.filter((entry) => entry.reader === reader.name), status);
}
