// Each role's password, under Device. A new one is typed twice, since a slip would lock its user out.

import { $, element } from "./common.js";
import { Fields, applies } from "./fields.js";
import { SettingsForm } from "./forms.js";

const ROLES = { owner: "Owner", viewer: "Viewer", guard: "Guard", kiosk: "Kiosk" };

const controls = $("#people").elements;
let haveOne = [];

function row([role, title]) {
  const secret = (name) => Object.assign(element("input", ""), { name, type: "password", autocomplete: "new-password" });
  const tick = Object.assign(element("input", ""), { name: `remove_${role}`, type: "checkbox" });
  return element(
    "div",
    "fields",
    element("label", "", `${title}'s password`, Object.assign(secret(role), { minLength: 8 })),
    element("label", "", "Type it again", secret(`${role}_again`)),
    element("label", "tick", tick, " Remove it"),
  );
}

function show() {
  for (const role of Object.keys(ROLES)) {
    const typed = controls[role].value;
    const again = controls[`${role}_again`];
    controls[role].placeholder = haveOne.includes(role) ? "is set" : "none yet";
    applies(again.labels[0], Boolean(typed));
    applies(controls[`remove_${role}`].labels[0], !typed && haveOne.includes(role));
    again.setCustomValidity(again.value === typed ? "" : "The two passwords are not the same.");
  }
}

$("#password-rows").append(...Object.entries(ROLES).map(row));
const fields = new Fields($("#people"), [...Object.keys(ROLES).flatMap((role) => [role, `remove_${role}`]), "keep_photos_days"]);

new SettingsForm($("#people"), $("#people-note"), {
  shown: ({ passwords, keep_photos_days }) => ({ passwords, keep_photos_days }),
  parts: () => ["web"],
  fill: ({ passwords, keep_photos_days }) => {
    haveOne = passwords;
    $("#people").reset();
    fields.fill({ keep_photos_days });
    show();
  },
  changes: () => ({ web: fields.changes }),
});
$("#people").addEventListener("input", show);
