import { showFrame } from "./aim.js";
import { $, $$, ask, readerName, reporting, tell } from "./common.js";
import { mountCycle } from "./cycle.js";
import { Dials } from "./dials.js";
import { Region } from "./region.js";
import { upload } from "./upload.js";

const form = $("#setup");
const fields = form.elements;
const region = new Region(() => {
  isWhole = false;
  reread();
});
const dials = new Dials(
  (places) => {
    addPlaces(places);
    reread();
  },
  () => region.size,
);
let isReading = false;
let isStale = false;
let isFinding = false;
let changes = 0;
let isWhole = false;
let savedProfile = null;
let savedPins = "";

const applies = (label) => label.dataset.profiles.split(" ").includes(fields.profile.value);

// Under another profile an empty field says nothing, so that what that profile once had comes back.
function reader() {
  const keys = { name: readerName(), profile: fields.profile.value, dials: dials.chosen };
  for (const { name, type, value } of $$("[data-profiles]").filter(applies).map((l) => l.control)) {
    keys[name] = value === "" ? null : type === "number" ? Number(value) : value;
  }
  if (keys.profile === "plate") {
    keys.has_list = fields.has_list.checked;
    keys.relay = keys.has_list && fields.relay.value ? Number(fields.relay.value) : null;
    keys.relay_active_low = fields.relay_active_low.checked;
    keys.presence = fields.presence.value ? Number(fields.presence.value) : null;
    keys.presence_active_low = fields.presence_active_low.checked;
    keys.open_for = fields.open_for.value === "any" ? null : fields.open_for.value;
    keys.leads = fields.leads.value || null;
  }
  if (keys.profile === "pin" && fields.pin_list.value !== savedPins) keys.pin_list = fields.pin_list.value || null;
  const given = Object.entries(keys).filter(([, value]) => keys.profile === savedProfile || ![null, false].includes(value));
  return { ...Object.fromEntries(given), ...(isWhole ? { box: null, corners: null } : region.keys) };
}

// Dials follow the wheels, so they are more digits and more decimals.
function addPlaces(count) {
  if (!count || !fields.digits.value) return;
  fields.digits.value = Number(fields.digits.value) + count;
  fields.decimals.value = Math.max(Number(fields.decimals.value) + count, 0);
}

function broker() {
  const { enabled, host, port, username, password, tls } = fields;
  if (!enabled.checked) return { enabled: false };
  return {
    enabled: true,
    host: host.value.trim(),
    port: Number(port.value),
    username: username.value.trim(),
    password: password.value,
    tls: tls.checked,
  };
}

// What is on show was read with other settings, so it is no longer to be believed.
function doubt() {
  changes++;
  $("#preview").classList.add("doubtful");
  tell($("#preview-note"), "Reading…");
}

function reread() {
  doubt();
  return preview();
}

// Only one is asked for at a time, and the last change is always among them.
async function preview() {
  isStale = true;
  if (isReading) return;
  isReading = true;
  while (isStale) {
    isStale = false;
    const asOf = changes;
    const reading = await ask("preview", reader()).catch(({ message }) => ({ reason: message }));
    if (asOf !== changes || isFinding) continue;
    const isAccepted = reading.status === "accepted";
    $("#preview").textContent = reading.text || "–";
    $("#preview").classList.toggle("doubtful", !isAccepted);
    const sure = `${(100 * reading.confidence).toFixed(1)}% sure`;
    tell($("#preview-note"), isAccepted ? sure : reading.reason, isAccepted ? "good" : "warn");
  }
  isReading = false;
}

function showProfile() {
  for (const label of $$("[data-profiles]")) label.hidden = !applies(label);
  region.isUpright = fields.profile.value !== "meter";
  $("#dials").hidden = $("#cycle").hidden = region.isUpright;
  $("#gate").hidden = fields.profile.value !== "plate";
  $("#pins").hidden = fields.profile.value !== "pin";
}

function offerPins(name, words) {
  Object.assign($("#own-pins"), { value: name, textContent: words, hidden: false });
}

function showBroker() {
  $("#broker").hidden = $("#broker").disabled = $("#test").hidden = !fields.enabled.checked;
}

function useWholePicture() {
  isWhole = true;
  region.set({ box: [0, 0, region.size[0] - 1, region.size[1] - 1] });
}

async function find() {
  doubt();
  [isWhole, isFinding] = [false, true];
  region.set({});
  addPlaces(-(dials.chosen?.length ?? 0));
  dials.set([]);
  try {
    const proposal = await ask("propose", reader());
    if (proposal.box || proposal.corners) region.set(proposal);
    else useWholePicture();
    fields.digits.value ||= proposal.digits ?? "";
    dials.set(proposal.dials);
    tell($("#setup-note"), proposal.found ? "" : "Nothing was found, so place the corners by hand.");
  } catch (error) {
    tell($("#setup-note"), error.message, "bad");
  }
  isFinding = false;
  await reread();
}

function showSaved(state) {
  const saved = state.readers.find(({ name }) => name === readerName());
  savedPins = saved.pin_list ?? "";
  if (["", "india-post"].includes(savedPins)) $("#own-pins").hidden = true;
  else offerPins(savedPins, `Your own: ${savedPins}`);
  for (const [name, value] of Object.entries({ ...saved, ...state.broker })) {
    if (fields[name]) fields[name][fields[name].type === "checkbox" ? "checked" : "value"] = value ?? "";
  }
  savedProfile = saved.profile;
  showProfile();
  showBroker();
}

export async function open(state) {
  isWhole = false;
  doubt();
  showSaved(state);
  region.size = (await showFrame()).size;
  region.set(state.reader);
  dials.set(state.reader.dials, Boolean(state.reader.dials));
  if (!region.corners && !dials.chosen) await find();
}

export async function refresh() {
  region.size = (await showFrame()).size;
  region.draw();
  await preview();
}

form.addEventListener("input", ({ target }) => {
  if (target.name === "profile") {
    fields.digits.value = fields.decimals.value = "";
    showProfile();
    find();
  } else if (target.closest("[data-profiles]") || target.name === "pin_list") reread();
  else if (target.name === "enabled") showBroker();
});
fields.pin_file.onchange = reporting($("#setup-note"), "Checking the list…", async () => {
  const { name, pins } = await upload("pin-list", fields.pin_file);
  offerPins(name, `Your own: ${pins} PINs`);
  fields.pin_list.value = name;
  reread();
  return "Press Save to use this list.";
});
mountCycle($("#cycle"), reader);
$("#find").onclick = find;
$("#whole").onclick = () => {
  useWholePicture();
  reread();
};
$("#test").onclick = reporting($("#setup-note"), "Connecting…", async () => {
  const { verdict, detail, cure } = await ask("test-broker", broker());
  if (verdict === "FAILED") throw new Error(detail);
  return cure ? `It works, but ${detail}.` : `It works: ${detail}.`;
});
form.onsubmit = reporting($("#setup-note"), "Saving…", async () => {
  await ask("save", { reader: reader(), broker: broker() });
  fields.password.value = "";
  showSaved(await ask("state"));
  return "Saved, and running.";
});
