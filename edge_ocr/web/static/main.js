import { $, $$, ask, readerName } from "./common.js";
import * as aim from "./aim.js";
import "./backup.js";
import * as device from "./device.js";
import * as setup from "./setup.js";
import * as teach from "./teach.js";
import * as watch from "./watch.js";

// Each tab may have `open`, for when it is shown, and `refresh`, for as long as it is.
const TABS = { device, aim, setup, watch, teach };
const PAUSE = 700;

const tab = () => (Object.hasOwn(TABS, location.hash.slice(1)) ? location.hash.slice(1) : "aim");
let isOpen = false;

function showLink(text, mood) {
  Object.assign($("#link"), { textContent: text, className: `pill ${mood}` });
}

function showReaders(names) {
  const list = $("#reader");
  if (JSON.stringify([...list.options].map(({ value }) => value)) === JSON.stringify(names)) return;
  list.replaceChildren(...names.map((name) => new Option(name, name, false, name === list.value)));
  list.hidden = names.length < 2;
}

async function refresh() {
  const state = await ask("state");
  $("#device-name").textContent = state.device;
  $("#sign-out").hidden = !state.passwords.includes("owner");
  showReaders(state.readers.map(({ name }) => name));
  const link = state.status.connected ? ["Broker connected", "good"] : ["Broker away", "warn"];
  showLink(...(state.broker.enabled ? link : ["No broker", ""]));
  $("#clash").textContent = state.status.clash ? `There is an ${state.status.clash}, under Device.` : "";
  const trouble = state.status.camera;
  $("#no-picture").textContent = trouble ? `There is no picture: ${trouble}. Choose the camera under Device.` : "";
  if (trouble && ["aim", "setup", "teach"].includes(tab())) return;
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
$("#sign-out").onclick = () => ask("sign-out", {}).then(() => location.reload());
await showTab();
for (;;) {
  await new Promise((resolve) => setTimeout(resolve, PAUSE));
  if (!document.hidden) await tryRefresh();
}
