// The device's id and its list of readers, under Device.

import { $, element, isSame, offer, reporting } from "./common.js";
import { Fields, applies } from "./fields.js";
import { SAVED, SettingsForm, saveNow } from "./forms.js";
import { onState, state } from "./state.js";

const identity = new Fields($("#identity"), ["id"]);
const newReader = new Fields($("#add-reader"), ["name", "profile", "source"]);
const note = $("#readers-note");
let listed = null;

new SettingsForm($("#identity"), $("#identity-note"), {
  shown: ({ device }) => ({ id: device }),
  parts: () => ["device"],
  fill: (device) => identity.fill(device),
  changes: () => ({ device: identity.changes }),
});

const revisionsOf = (name) => ({ [`reader/${name}`]: state.revisions[`reader/${name}`] });

function setUpLink(name) {
  const link = Object.assign(element("a", "warn", "needs setting up"), { href: "#setup" });
  link.onclick = () => {
    if ($("#reader").value === name) return;
    $("#reader").value = name;
    $("#reader").dispatchEvent(new Event("change"));
  };
  return link;
}

function readerRow({ name, profile, source, set_up }, isOnly) {
  const field = Object.assign(element("input", ""), { defaultValue: name, required: true, ariaLabel: `Name of ${name}` });
  const about = element("span", "", source ? `${profile}, from ${source}` : profile, ...(set_up ? [] : [", ", setUpLink(name)]));
  const remove = Object.assign(element("button", "button", "Remove"), { type: "button", disabled: isOnly });
  const row = element("form", "fields", element("label", "wide", about, field), element("button", "button", "Rename"), remove);
  row.onsubmit = reporting(note, "Saving…", async () => {
    await saveNow(row, { reader: { name, new_name: field.value.trim() }, revisions: revisionsOf(name) });
    return SAVED;
  });
  remove.onclick = reporting(note, "", async () => {
    const revisions = revisionsOf(name);
    if (!confirm(`Remove the reader ${name}? Its history is kept, but no later reader continues it.`)) return "";
    await saveNow(row, { remove: { name }, revisions });
    return `The reader ${name} is removed.`;
  });
  return row;
}

onState(({ readers, sources }) => {
  const hasChoice = sources.length > 1;
  const rows = readers.map(({ name, profile, source, set_up }) => ({ name, profile, source: hasChoice && source, set_up }));
  if (!isSame(rows, listed)) $("#reader-rows").replaceChildren(...rows.map((row) => readerRow(row, rows.length === 1)));
  listed = rows;
  const camera = $("#add-reader").elements.source;
  offer(camera, sources.map(({ name }) => name));
  applies(camera.labels[0], hasChoice);
});

$("#add-reader").onsubmit = reporting(note, "Saving…", async () => {
  const add = newReader.changes;
  await saveNow($("#add-reader"), { add });
  $("#add-reader").reset();
  return `Added. “${add.name}” reads nothing until you save it under Set up.`;
});
