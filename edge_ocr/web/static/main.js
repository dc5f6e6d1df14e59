import { $, $$, ask, readerName } from "./common.js";
import * as aim from "./aim.js";
import * as setup from "./setup.js";
import * as teach from "./teach.js";
import * as watch from "./watch.js";

// Each tab may have `open`, for when it is shown, and `refresh`, for as long as it is.
const TABS = { aim, setup, watch, teach };
const PAUSE = 700;

const tab = () => (Object.hasOwn(TABS, location.hash.slice(1)) ? location.hash.slice(1) : "aim");
let isOpen = false;

function showLink(text, mood) {
  Object.assign($("#link"), { textContent: text, className: `pill ${mood}` });
}

async function refresh() {
  const state = await ask("state");
  $("#device").textContent = state.device;
  if (!readerName()) {
    $("#reader").append(...state.readers.map(({ name }) => new Option(name, name)));
    $("#reader").hidden = state.readers.length < 2;
  }
  showLink(...(state.status.connected ? ["Broker connected", "good"] : ["No broker", "warn"]));
  state.reader = state.readers.find(({ name }) => name === readerName());
  if (!isOpen) {
    isOpen = true;
    await TABS[tab()].open?.(state);
  }
  await TABS[tab()].refresh?.(state);
}

function tryRefresh() {
  return refresh().catch((error) => showLink(error instanceof TypeError ? "No answer" : error.message, "bad"));
}

function showTab() {
  for (const part of $$("[data-tabs]")) part.hidden = !part.dataset.tabs.split(" ").includes(tab());
  for (const link of $$("nav a")) link.ariaCurrent = link.hash === `#${tab()}` ? "page" : null;
  isOpen = false;
  return tryRefresh();
}

addEventListener("hashchange", showTab);
$("#reader").addEventListener("change", showTab);
await showTab();
for (;;) {
  await new Promise((resolve) => setTimeout(resolve, PAUSE));
  if (!document.hidden) await tryRefresh();
}
