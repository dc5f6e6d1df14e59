// The broker's part of the Set up form.

import { $, reporting } from "./common.js";
import { Fields, applies } from "./fields.js";
import { askFrom, verdictOf } from "./forms.js";

const form = $("#setup");
const controls = form.elements;
const fields = new Fields(form, ["enabled", "host", "port", "username", "password", "remove_password", "tls"]);
let hasPassword = false;

export const changes = () => fields.changes;

export function fill(broker) {
  hasPassword = broker.has_password;
  fields.fill(broker);
  show();
}

// The device drops a stored password rather than send it to another broker or for another user.
function show() {
  applies($("#broker"), controls.enabled.checked);
  $("#test").hidden = !controls.enabled.checked;
  const isAnother = ["host", "port", "username", "tls"].some((key) => key in fields.changes);
  controls.password.placeholder = !hasPassword ? "none" : isAnother ? "type it again" : "is set";
  applies(controls.remove_password.labels[0], hasPassword && !isAnother);
}

form.addEventListener("input", show);
$("#test").onclick = reporting($("#setup-note"), "Connecting…", async () =>
  verdictOf(await askFrom(form, "test-broker", changes())),
);
