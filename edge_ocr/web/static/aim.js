// The Aim tab: the live picture, and what the device makes of its focus and light.

import { $, ask, forReader, readerName, reporting } from "./common.js";
import { showFrame } from "./view.js";

function showHint(hint, value, trouble, fine) {
  hint.className = `hint ${trouble ? "warn" : "good"}`;
  hint.querySelector("progress").value = value;
  hint.querySelector("span").textContent = trouble || fine;
}

export async function refresh({ reader, sources }) {
  $("#refocus").hidden = !sources.find(({ name }) => name === reader.source).can_focus;
  try {
    await showFrame(reader.source);
  } catch (error) {
    for (const hint of [$("#focus"), $("#glare")]) showHint(hint, 0, "No picture");
    throw error;
  }
  const hints = await ask(forReader("hints"));
  const soft = !hints.is_sharp && "Soft. Wipe the lens, or move it.";
  const glare = hints.is_glaring && "Move the light aside, or tilt the camera.";
  showHint($("#focus"), hints.sharpness, soft, "Sharp");
  showHint($("#glare"), hints.burnt, hints.is_dark ? "Too dark. Add light." : glare, "None");
}

const focus = () => ask("focus", { name: readerName() });

$("#refocus").onclick = reporting($("#focus-note"), "Focusing…", () => focus().then(() => "It will stay at this focus."));
// The camera is aimed now, so this is the moment for a lens that focuses once.
$("#next").onclick = () => void ($("#refocus").hidden || focus());
