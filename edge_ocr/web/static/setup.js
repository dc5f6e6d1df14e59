import { showFrame } from "./aim.js";
import { $, $$, ask, readerName, reporting, tell } from "./common.js";
import { Dials } from "./dials.js";
import { Region } from "./region.js";

const form = $("#setup");
const fields = form.elements;
const region = new Region(preview);
const dials = new Dials(
  (places) => {
    addPlaces(places);
    preview();
  },
  () => region.size,
);
let isReading = false;
let isStale = false;

const applies = (label) => label.dataset.profiles.split(" ").includes(fields.profile.value);

function reader() {
  const keys = { name: readerName(), profile: fields.profile.value, ...region.keys, dials: dials.chosen };
  for (const { name, type, value } of $$("[data-profiles]").filter(applies).map((l) => l.control)) {
    keys[name] = value === "" ? null : type === "number" ? Number(value) : value;
  }
  return keys;
}

// Dials follow the wheels, so they are more digits and more decimals.
function addPlaces(count) {
  if (!count || !fields.digits.value) return;
  fields.digits.value = Number(fields.digits.value) + count;
  fields.decimals.value = Math.max(Number(fields.decimals.value) + count, 0);
}

function broker() {
  const { host, port, username, password, tls } = fields;
  return {
    host: host.value.trim(),
    port: Number(port.value),
    username: username.value.trim(),
    password: password.value,
    tls: tls.checked,
  };
}

// Only one is asked for at a time, and the last change is always among them.
async function preview() {
  isStale = true;
  if (isReading) return;
  isReading = true;
  while (isStale) {
    isStale = false;
    const reading = await ask("preview", reader()).catch(({ message }) => ({ reason: message }));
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
  $("#dials").hidden = region.isUpright;
}

async function find() {
  region.set({});
  addPlaces(-(dials.chosen?.length ?? 0));
  dials.set([]);
  try {
    const proposal = await ask("propose", reader());
    region.set(proposal);
    fields.digits.value ||= proposal.digits ?? "";
    dials.set(proposal.dials);
    tell($("#setup-note"), proposal.found ? "" : "Nothing was found, so place the corners by hand.");
  } catch (error) {
    tell($("#setup-note"), error.message, "bad");
  }
  await preview();
}

export async function open(state) {
  for (const [name, value] of Object.entries({ ...state.reader, ...state.broker })) {
    if (fields[name]) fields[name][name === "tls" ? "checked" : "value"] = value ?? "";
  }
  showProfile();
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
  } else if (target.closest("[data-profiles]")) preview();
});
$("#find").onclick = find;
$("#test").onclick = reporting($("#setup-note"), "Connecting…", async () => {
  const { verdict, detail, cure } = await ask("test-broker", broker());
  if (verdict === "FAILED") throw new Error(detail);
  return cure ? `It works, but ${detail}.` : `It works: ${detail}.`;
});
form.onsubmit = reporting($("#setup-note"), "Saving…", async () => {
  await ask("save", { reader: reader(), broker: broker() });
  fields.password.value = "";
  return "Saved, and running.";
});
