// A bill's figures, which the device works out: a row for each day or month.

import { $, element, tell } from "./common.js";
import { address, ask } from "./screen.js";
import { number, say, when } from "./words.js";

// Days begin at midnight where the browser is.
export const ZONE = {
  zone: Intl.DateTimeFormat().resolvedOptions().timeZone ?? "",
  minutes_east: -new Date().getTimezoneOffset(),
};

export const amountOf = (value, { unit }) => `${number(value)} ${unit ?? ""}`.trim();

function costOf({ cost, currency }) {
  const figure = number(Math.abs(cost), { minimumFractionDigits: 2, maximumFractionDigits: 2 });
  return `${cost < 0 ? "-" : ""}${currency}${figure}`;
}

export function useAndCost(row) {
  const use = element("span", "", row.use === null ? "–" : amountOf(row.use, row));
  return row.cost === null ? [use] : [use, " ", element("span", "cost", costOf(row))];
}

function periodOf({ first_day, last_day }) {
  const day = (date, more) => when(`${date}T12:00`, { day: "numeric", month: "short", ...more });
  const last = day(last_day, { year: "numeric" });
  return first_day === last_day ? last : `${day(first_day)} – ${last}`;
}

function tableRow(row, meter) {
  const places = meter.multiplier === 1 ? meter.decimals : 0;
  const figure = (value) => number(value, { useGrouping: false, minimumFractionDigits: places, maximumFractionDigits: 12 });
  const notes = element("small", "", row.notes.map((note) => say(`note_${note}`)).join(", "));
  const cells = [figure(row.opening), figure(row.closing), amountOf(row.use ?? 0, row), row.cost === null ? "–" : costOf(row)];
  return element("tr", "", element("td", "", periodOf(row), notes), ...cells.map((cell) => element("td", "", cell)));
}

// `days` has the first and last day that are wanted, either of which may be empty.
export function showBill(meter, days) {
  const chosen = () => $("#bill-spans :checked").value;

  async function fill() {
    const asked = { reader: meter.reader, by: chosen(), ...days, ...ZONE };
    $("#save-bill").href = address("meter/bill.csv", asked);
    $("#bill tbody").replaceChildren();
    tell($("#bill-note"), "…");
    try {
      const { rows } = await ask("meter/bill", asked);
      if (asked.by !== chosen()) return;
      $("#bill tbody").replaceChildren(...rows.reverse().map((row) => tableRow(row, meter)));
      tell($("#bill-note"), rows.length ? "" : say("no_rows"));
    } catch (error) {
      tell($("#bill-note"), error.message, "bad");
    }
  }

  $("#bill-spans").onchange = fill;
  $("#close-bill").onclick = () => $("#bill").close();
  $("#bill").showModal();
  fill();
}
