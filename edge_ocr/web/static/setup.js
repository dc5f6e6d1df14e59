// The Set up tab: what a reader reads, and where in the picture. It is saved with the broker.

import * as broker from "./broker.js";
import { $, $$, isSame, offer, reporting, tell } from "./common.js";
import { mountCycle } from "./cycle.js";
import { Dials } from "./dials.js";
import { Fields, applies } from "./fields.js";
import { SettingsForm, askFrom } from "./forms.js";
import { Preview } from "./preview.js";
import { Region } from "./region.js";
import { onState, troubleOf } from "./state.js";
import { upload } from "./upload.js";
import * as view from "./view.js";

const controls = $("#setup").elements;
const note = $("#setup-note");
const commonFields = new Fields($("#setup"), ["profile", "source", "effort"]);
const profileFields = new Fields(
  $("#setup"),
  $$("[data-profiles] [name]").map(({ name }) => name),
);
const region = new Region(onPlaced);
const dials = new Dials(onDials);
const preview = new Preview(() => (search?.movesRegion || form.isStale ? null : readerChanges()));

// The reader as it is saved, and the keys of one that has none set.
let saved = null;
let blank = null;
// The profile and camera that the form shows, and what it held for each other pair that was chosen.
let choice = null;
const earlier = new Map();
// A search of the picture that is due or under way, and what the last one found.
let search = null;
let proposal = null;

export const camera = () => controls.source.value;

export const form = new SettingsForm($("#setup"), note, {
  shown: ({ reader, sources, broker, blank_reader }) => {
    const { path, rotate, mirror } = sources.find(({ name }) => name === reader.source);
    return { reader, broker, blank_reader, view: { path, rotate, mirror } };
  },
  parts: ({ reader }) => [`reader/${reader.name}`, "broker"],
  fill,
  changes: () => ({
    reader: { ...readerChanges(), ...(saved.set_up ? {} : { set_up: true }) },
    broker: broker.changes(),
  }),
});

function fill(shown) {
  saved = shown.reader;
  blank = shown.blank_reader;
  earlier.clear();
  showCameras([saved.source]);
  commonFields.fill(saved);
  choice = { profile: saved.profile, source: saved.source };
  showKeys(saved);
  broker.fill(shown.broker);
  showProfile();
  const mayHaveDials = saved.profile === "meter" && region.isWhole && !saved.dials;
  search = !saved.set_up ? { movesRegion: true } : mayHaveDials ? { movesRegion: false } : null;
  preview.doubt();
}

function showKeys(keys) {
  if (keys.pin_list) offerPins(keys.pin_list, `Your own: ${keys.pin_list}`);
  profileFields.fill(keys);
  region.set(keys);
  dials.set(keys.dials, Boolean(keys.dials));
  proposal = null;
}

// The reader's name, and those of its keys that the form has changed.
function readerChanges() {
  const changes = { name: saved.name, ...commonFields.changes, ...profileFields.changes };
  const isElsewhere = "profile" in changes || "source" in changes;
  const { box = null, corners = null, wheels } = region.keys;
  if (!wheels && (isElsewhere || !isSame([box, corners, null], [saved.box, saved.corners, saved.wheels]))) {
    Object.assign(changes, { box, corners });
  }
  if (isElsewhere || !isSame(dials.chosen, saved.dials)) changes.dials = dials.chosen;
  return changes;
}

// Each pair of a profile and a camera keeps its own fields and corners, so trying another costs nothing.
function changeChoice() {
  const { profile, source } = commonFields.values;
  const held = { values: profileFields.values, filled: profileFields.filled, region: region.keys, dials: dials.chosen, search };
  earlier.set(JSON.stringify(choice), held);
  const isSameProfile = profile === choice.profile;
  choice = { profile, source };
  const known = earlier.get(JSON.stringify(choice));
  const stored = profile === saved.profile ? saved : saved.set_aside[profile];

  if (known) {
    showKeys({ ...known.values, ...known.region, dials: known.dials });
    profileFields.filled = known.filled;
    search = known.search && { movesRegion: known.search.movesRegion };
  } else if (stored && source === saved.source) {
    showKeys(stored);
    search = region.isWhole && stored !== saved ? { movesRegion: true } : null;
  } else {
    showKeys(stored ?? blank);
    if (isSameProfile) profileFields.values = held.values;
    addPlaces(-((isSameProfile ? held.dials : dials.chosen)?.length ?? 0));
    region.set({});
    dials.set([]);
    search = { movesRegion: true };
  }
  showProfile();
  preview.clear("Reading…");
  refresh().catch(() => {}); // the next poll tries again
}

function showProfile() {
  for (const part of $$("[data-profiles]")) applies(part, part.dataset.profiles.split(" ").includes(choice.profile));
  region.isUpright = choice.profile !== "meter";
}

function showCameras(names) {
  const offered = [...controls.source.options].map(({ value }) => value);
  if (!names.every((name) => offered.includes(name))) offer(controls.source, [...new Set([...offered, ...names])]);
}

function offerPins(name, words) {
  if (name !== "india-post") Object.assign($("#own-pins"), { value: name, textContent: words, hidden: false });
}

// Dials follow the wheels, so they are more digits and more decimals.
function addPlaces(count) {
  if (!count || !controls.digits.value) return;
  controls.digits.value = Number(controls.digits.value) + count;
  controls.decimals.value = Math.max(Number(controls.decimals.value) + count, 0);
}

function reread() {
  preview.doubt();
  preview.read();
}

// What the user has placed is not to be moved by a search that ends later.
function onPlaced() {
  search = null;
  form.touch();
  reread();
}

function onDials(gained) {
  if (gained > 0 && region.isWhole && proposal?.found) takeProposal(dials.chosen.length - gained);
  addPlaces(gained);
  onPlaced();
}

// A proposal counts the wheels alone, so its count is no use where the digits include dials.
function takeProposal(dialsCounted = dials.chosen?.length) {
  region.set(proposal);
  if (!dialsCounted) controls.digits.value ||= proposal.digits ?? "";
}

// Has the device look for what the profile reads. If that fails, the form stays as it was.
async function runSearch() {
  const mine = search;
  mine.hasBegun = true;
  const found = await askFrom($("#setup"), "propose", readerChanges()).catch((error) => error);
  if (search !== mine) return;
  if (found instanceof Error) {
    const mayPass = found.code === "no_answer" || found.status === 503;
    search = mayPass ? { movesRegion: mine.movesRegion } : null;
    if (mine.movesRegion && !mayPass) tell(note, found.message, "bad");
    return;
  }
  search = null;
  proposal = found;
  if (!dials.chosen) dials.set(found.dials);
  if (!mine.movesRegion) return;
  if (found.found || region.isWhole) takeProposal();
  if (!found.found) tell(note, "Nothing was found, so place the corners by hand.");
}

export async function refresh() {
  try {
    await view.showFrame(camera());
  } finally {
    region.draw();
    if (troubleOf(camera())) preview.clear("There is no picture to try these settings on, but they can be saved.");
  }
  if (search && !search.hasBegun) await runSearch();
  await preview.read();
}

onState(({ sources }) => {
  const names = sources.map(({ name }) => name);
  if (!form.isStale && names.includes(camera())) offer(controls.source, names);
  controls.source.labels[0].hidden = names.length < 2;
});
$("#setup").addEventListener("input", ({ target }) => {
  if (target.name === "has_list" && !target.checked) controls.relay.value = controls.publish_columns.value = "";
  if (["profile", "source"].includes(target.name)) changeChoice();
  else if (["digits", "decimals", "pin_list", "effort"].includes(target.name)) reread();
});
$("#find").onclick = () => {
  form.touch();
  if (!view.size) return tell(note, "There is no picture to look in.", "bad");
  search = { movesRegion: true };
  preview.doubt();
  runSearch().then(() => preview.read());
};
$("#whole").onclick = () => {
  region.set({});
  onPlaced();
};
$("#pin-file").onchange = reporting(note, "Checking the list…", async () => {
  const { name, pins } = await upload("pin-list", $("#pin-file"));
  offerPins(name, `Your own: ${pins} PINs`);
  controls.pin_list.value = name;
  form.touch();
  reread();
  return "Press Save to use this list.";
});
mountCycle(
  $("#cycle"),
  () => ({ name: saved.name, ...choice, ...region.keys, digits: profileFields.values.digits, decimals: profileFields.values.decimals }),
  (keys) => form.save({ reader: { ...readerChanges(), ...keys, set_up: true }, broker: broker.changes() }),
);
