// The top of the page: the device's name, the chosen reader, the broker, and what is amiss.

import { $, ask, offer, readerName } from "./common.js";
import { hasUnsavedEdits } from "./forms.js";
import { onState } from "./state.js";

let isLeaving = false;
let mustStay = false;

export function showLink(text, mood) {
  Object.assign($("#link"), { textContent: text, className: `pill ${mood}` });
}

// Keeps the page from giving way to the sign-in form, while it shows something that must be read.
export function stayOpen() {
  mustStay = true;
}

// A reader that has been renamed keeps its position, and so stays chosen.
function showReaders(names) {
  const list = $("#reader");
  const mayBeRenamed = names.length === list.length && !names.includes(readerName());
  const position = list.selectedIndex;
  offer(list, names);
  if (mayBeRenamed) list.selectedIndex = position;
  list.hidden = names.length < 2;
}

function fileWarning({ file_problem, is_running }) {
  if (file_problem) return `Nothing can be saved until the configuration file is mended: ${file_problem}.`;
  if (is_running) return "";
  return "The configuration file has been edited by hand, and the forms show it. Restart the device to run it.";
}

function showSignInForm() {
  isLeaving = true;
  location.reload();
}

onState((state) => {
  $("main").hidden = false;
  $("#device-name").textContent = state.device;
  $("#sign-out").hidden = !state.passwords.includes("owner");
  showReaders(state.readers.map(({ name }) => name));
  state.reader = state.readers.find(({ name }) => name === readerName());
  if (!state.broker.enabled) showLink("No broker", "");
  else if (state.status.connected) showLink("Broker connected", "good");
  else showLink("Broker away", "warn");
  $("#clash").textContent = state.status.clash ? `There is an ${state.status.clash}, under Device.` : "";
  $("#file-warning").textContent = fileWarning(state);
  $("#not-set-up").textContent = state.reader.set_up
    ? ""
    : `“${state.reader.name}” reads and publishes nothing until you save it under Set up.`;
});

$("#sign-out").onclick = async () => {
  if (hasUnsavedEdits() && !confirm("You have edits that are not saved. Sign out all the same?")) return;
  try {
    const { is_stored } = await ask("sign-out", {});
    if (!is_stored) alert("You are signed out, but the card is read-only. Change the password once it is mended.");
    showSignInForm();
  } catch (error) {
    alert(`You are still signed in. ${error.message}`);
  }
};
addEventListener("signed-out", () => mustStay || showSignInForm());
addEventListener("beforeunload", (event) => {
  if (!isLeaving && hasUnsavedEdits()) event.preventDefault();
});
