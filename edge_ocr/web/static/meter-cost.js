// What a month's use costs, and the form in which the owner gives the tariff.

import { $, $$, element, reporting } from "./common.js";
import { send } from "./screen.js";
import { say } from "./words.js";

// Each slab is [limit, price], and the last is [price]. A price is for the units inside its slab.
export function costOf(used, slabs) {
  let [cost, lower] = [0, 0];
  for (const slab of slabs) {
    const upper = slab.length > 1 ? slab[0] : Infinity;
    cost += Math.max(Math.min(used, upper) - lower, 0) * slab.at(-1);
    lower = upper;
  }
  return cost + Math.min(used, 0) * slabs[0].at(-1);
}

function addRow(slab = []) {
  const field = (key, value, more) => {
    const input = Object.assign(element("input", ""), { type: "number", min: 0, step: "any", value: value ?? "", ...more });
    return element("label", "", say(key), input);
  };
  const limit = field("slab_limit", slab.at(-2), { placeholder: say("slab_rest") });
  $("#slabs").append(element("div", "fields", limit, field("slab_price", slab.at(-1))));
}

function typedSlabs() {
  const rows = $$("#slabs .fields").map((row) => [...row.querySelectorAll("input")].map((input) => input.valueAsNumber));
  const slabs = rows.filter((row) => !row.every(Number.isNaN));
  const isSound = ([limit, price], n) =>
    price >= 0 && (n === slabs.length - 1 ? Number.isNaN(limit) : limit > (slabs[n - 1]?.[0] ?? 0));
  if (!slabs.every(isSound)) throw new Error(say("bad_slabs"));
  return slabs.map((slab) => slab.filter((figure) => !Number.isNaN(figure)));
}

export function editTariff({ reader, slabs, fixed_charge }) {
  const [dialog, form] = [$("#tariff"), $("#tariff form")];
  $("#slabs").replaceChildren();
  $("#tariff-note").textContent = "";
  for (const slab of slabs.length ? slabs : [[]]) addRow(slab);
  form.elements.fixed_charge.value = fixed_charge || "";
  $("#add-slab").onclick = () => addRow();
  $("#close-tariff").onclick = () => dialog.close();
  form.onsubmit = reporting($("#tariff-note"), "…", async () => {
    const typed = typedSlabs();
    const tariff = typed.length > 1 ? typed : (typed[0]?.[0] ?? null);
    await send("save", { reader: { name: reader, tariff, fixed_charge: form.elements.fixed_charge.valueAsNumber || null } });
    dialog.close();
    return say("saved");
  });
  dialog.showModal();
}
