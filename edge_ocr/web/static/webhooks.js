// The webhooks under Device. The page can set an address or a secret, but is never told one.

import { $, $$, element, isSame, reporting } from "./common.js";
import { Fields, applies } from "./fields.js";
import { SettingsForm, askFrom, saveNow, verdictOf } from "./forms.js";
import { onState } from "./state.js";

const editor = $("#webhook");
const controls = editor.elements;
const note = $("#webhook-note");
const fields = new Fields(editor, ["name", "url", "format", "photo", "secret", "remove_secret", "token", "remove_token"]);

// The name of the webhook that is being edited, and the one that the form was filled with.
// Both are null for a new one.
let chosen = null;
let saved = null;

const form = new SettingsForm(editor, note, {
  shown: ({ webhooks, readers }) => ({
    webhook: webhooks.find(({ name }) => name === chosen) ?? null,
    readers: readers.map(({ name }) => name),
  }),
  parts: ({ webhook }) => (webhook ? [`webhook/${webhook.name}`] : []),
  fill,
  changes,
  saved: () => (editor.hidden = true),
});

function fill({ webhook, readers }) {
  saved = webhook;
  fields.fill(webhook ?? { format: "json" });
  const tick = (value) => {
    const box = Object.assign(element("input", ""), { type: "checkbox", value, checked: webhook?.readers?.includes(value) });
    return element("label", "tick", box, ` ${value}`);
  };
  $("#webhook-readers").replaceChildren(...readers.map(tick));
  controls.all_readers.checked = !webhook?.readers;
  controls.all_readers.labels[0].hidden = readers.length < 2 && !webhook?.readers;
  Object.assign(controls.url, { required: !webhook, placeholder: webhook?.has_address ? "is set" : "https://…" });
  $("#remove-webhook").hidden = !webhook;
  show();
}

function show() {
  const isJson = controls.format.value === "json";
  applies(controls.photo.labels[0], isJson);
  applies(controls.secret.labels[0], isJson);
  applies($("#webhook-readers"), !controls.all_readers.checked);
  for (const kind of ["secret", "token"]) {
    const isSet = Boolean(saved?.[`has_${kind}`]);
    controls[kind].placeholder = isSet ? "is set" : "none";
    applies(controls[`remove_${kind}`].labels[0], isSet && !controls[kind].disabled);
  }
}

function changes() {
  const { name, ...keys } = fields.changes;
  const readers = controls.all_readers.checked ? null : $$("#webhook-readers :checked").map(({ value }) => value);
  if (!isSame(readers?.toSorted(), saved?.readers?.toSorted())) keys.readers = readers;
  if (controls.photo.disabled && saved?.photo) keys.photo = false;
  if (!saved) return { add_webhook: { name, ...keys } };
  return { webhook: { name: saved.name, ...(name && { new_name: name }), ...keys } };
}

function edit(name) {
  if (!form.mayLeave()) return;
  chosen = name;
  form.reset();
  editor.hidden = false;
  controls.name.focus();
}

function close() {
  editor.hidden = true;
  form.reset();
}

function row(name) {
  const button = Object.assign(element("button", "button", "Edit"), { ariaLabel: `Edit ${name}`, onclick: () => edit(name) });
  const made = element("div", "entry answer", element("span", "words", element("b", "", name), element("small", "")), button);
  made.dataset.name = name;
  return made;
}

function progress({ waiting, dropped, refused, problem }) {
  const counts = [waiting ? `${waiting} waiting` : "Nothing waiting", dropped && `${dropped} dropped`, refused && `${refused} refused`];
  return [...counts, problem].filter(Boolean).join(" · ");
}

onState(({ webhooks, status }) => {
  const list = $("#webhook-rows");
  const names = webhooks.map(({ name }) => name);
  if (!isSame([...list.children].map(({ dataset }) => dataset.name), names)) list.replaceChildren(...names.map(row));
  for (const shown of list.children) {
    const report = status.webhooks?.[shown.dataset.name];
    Object.assign(shown.querySelector("small"), { textContent: report ? progress(report) : "", className: report?.problem ? "warn" : "" });
  }
  $("#new-webhook").hidden = !editor.hidden;
});
editor.addEventListener("input", show);
$("#new-webhook").onclick = () => {
  edit(null);
  $("#new-webhook").hidden = true;
};
$("#close-webhook").onclick = close;
$("#test-webhook").onclick = reporting(note, "Connecting…", async () =>
  editor.reportValidity() ? verdictOf(await askFrom(editor, "test-webhook", changes())) : "",
);
$("#remove-webhook").onclick = reporting(note, "", async () => {
  const { name } = saved;
  if (!confirm(`Remove the webhook ${name}? Events that are still waiting for it will not be sent.`)) return "";
  await saveNow(editor, { remove_webhook: { name } });
  close();
  return `The webhook ${name} is removed.`;
});
