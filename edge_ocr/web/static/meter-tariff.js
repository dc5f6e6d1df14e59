// The form in which the owner gives the tariff and the billing day.

import { $, $$, element, reporting } from "./common.js";
import { send } from "./screen.js";
import { say } from "./words.js";

function field(key, value, more) {
  const input = Object.assign(element("input", ""), { type: "number", min: 0, step: "any", value: value ?? "", ...more });
  return element("label", "", say(key), input);
}

// A slab is [limit, price]. The last is [price]: it has no limit, and cannot be removed.
function rowFor(slab, isLast) {
  const limit = field("slab_limit", slab.at(-2), isLast ? { placeholder: say("slab_rest"), disabled: true } : {});
  const remove = Object.assign(element("button", "button", "×"), { type: "button", ariaLabel: say("remove_slab") });
  const row = element("div", "fields", limit, field("slab_price", slab.at(-1)), remove);
  remove.onclick = () => row.remove();
  remove.style.visibility = isLast ? "hidden" : "";
  return row;
}

function addSlab() {
  const row = rowFor([], false);
  $("#slabs").lastChild.before(row);
  row.querySelector("input").focus();
}

// As the configuration has it: nothing, one price, or slabs.
const tariffOf = (slabs) => (slabs.length > 1 ? slabs : (slabs[0]?.[0] ?? null));

function typedSlabs() {
  const rows = $$("#slabs .fields").map((row) => [...row.querySelectorAll("input")].map((input) => input.valueAsNumber));
  const lastPrice = rows.pop()[1];
  const limited = rows.filter((row) => !row.every(Number.isNaN));
  if (!limited.length && Number.isNaN(lastPrice)) return [];
  const isSound = ([limit, price], n) => price >= 0 && limit > (limited[n - 1]?.[0] ?? 0);
  if (!(limited.every(isSound) && lastPrice >= 0)) throw new Error(say("bad_slabs"));
  return [...limited, [lastPrice]];
}

export function editTariff({ reader, revisions, slabs, fixed_charge, billing_day }) {
  const dialog = $("#tariff");
  const form = $("#tariff form");
  const opened = { tariff: tariffOf(slabs), fixed_charge: fixed_charge || null, billing_day };
  const rows = slabs.length ? slabs : [[]];
  $("#slabs").replaceChildren(...rows.map((slab, n) => rowFor(slab, n === rows.length - 1)));
  $("#tariff-note").textContent = "";
  form.elements.fixed_charge.value = fixed_charge || "";
  form.elements.billing_day.value = billing_day;
  $("#add-slab").onclick = addSlab;
  $("#close-tariff").onclick = () => dialog.close();
  form.onsubmit = reporting($("#tariff-note"), "…", async () => {
    const typed = {
      tariff: tariffOf(typedSlabs()),
      fixed_charge: form.elements.fixed_charge.valueAsNumber || null,
      billing_day: form.elements.billing_day.valueAsNumber || 1,
    };
    const changed = Object.entries(typed).filter(([key, value]) => JSON.stringify(value) !== JSON.stringify(opened[key]));
    if (changed.length) await send("save", { reader: { name: reader, ...Object.fromEntries(changed) }, revisions });
    dialog.close();
    return say("saved");
  });
  dialog.showModal();
}
