// The set-up page: it shows one tab at a time, and keeps up with the device.

import { showLink } from "./header.js"; // first, as the others need the reader that it chooses
import * as aim from "./aim.js";
import "./backup.js";
import * as cameras from "./cameras.js";
import { $, $$ } from "./common.js";
import "./device.js";
import "./passwords.js";
import * as setup from "./setup.js";
import { state, troubleOf, update } from "./state.js";
import * as teach from "./teach.js";
import * as watch from "./watch.js";
import "./webhooks.js";

// Each tab may have `open`, for when it is shown, and `refresh`, for as long as it is. One that is
// not about the reader's saved camera names its own with `camera`.
const TABS = { device: cameras, aim, setup, watch, teach };
const PAUSE = 700;

const tabName = () => (Object.hasOwn(TABS, location.hash.slice(1)) ? location.hash.slice(1) : "aim");

// The tab and the reader for which `open` was last called, and whether that failed.
let opened = {};

function showTrouble(camera) {
  const trouble = troubleOf(camera);
  const whose = state.sources.length > 1 ? ` from “${camera}”` : "";
  $("#no-picture").textContent = trouble ? `There is no picture${whose}: ${trouble}. Choose the camera under Device.` : "";
  return trouble;
}

async function refreshTab() {
  const tab = TABS[tabName()];
  const reader = state.reader.name;
  const trouble = showTrouble(tab.camera?.() ?? state.reader.source);
  try {
    if (opened.tab !== tab || opened.reader !== reader || (opened.hasFailed && !trouble)) {
      const attempt = (opened = { tab, reader, hasFailed: false });
      try {
        await tab.open?.(state);
      } catch (error) {
        attempt.hasFailed = true;
        throw error;
      }
    }
    await tab.refresh?.(state);
  } catch (error) {
    if (!trouble) throw error;
  }
}

async function refresh() {
  try {
    await update();
    await refreshTab();
  } catch (error) {
    const words = error.code === "no_answer" ? "No answer" : error.status === 401 ? "Signed out" : error.message;
    showLink(words, "bad");
  }
}

function showTab() {
  for (const part of $$("[data-tabs]")) part.hidden = !part.dataset.tabs.split(" ").includes(tabName());
  for (const link of $$("nav a")) link.ariaCurrent = link.hash === `#${tabName()}` ? "page" : null;
  opened = {};
  return refresh();
}

addEventListener("hashchange", showTab);
$("#reader").addEventListener("change", () => {
  if (setup.form.mayLeave()) {
    setup.form.reset();
    refresh();
  } else {
    $("#reader").value = state.reader.name;
  }
});
await showTab();
for (;;) {
  await new Promise((resolve) => setTimeout(resolve, PAUSE));
  if (!document.hidden) await refresh();
}
