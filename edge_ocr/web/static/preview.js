// What the Set up form would read, shown under the picture while it is edited.

import { $, tell } from "./common.js";
import { askFrom } from "./forms.js";

export class Preview {
  #reader;
  #edits = 0;
  #isAsking = false;
  #isDue = false;

  // `reader` gives the reader's name and its changes, or null while there is nothing to try.
  constructor(reader) {
    this.#reader = reader;
  }

  // What is on show was read with other settings, so it is no longer to be believed.
  doubt(words = "Reading…") {
    this.#edits++;
    $("#preview").classList.add("doubtful");
    tell($("#preview-note"), words);
  }

  clear(words) {
    this.doubt(words);
    $("#preview").textContent = "–";
  }

  // Only one reading is asked for at a time, and the last edit is always among them.
  async read() {
    this.#isDue = true;
    if (this.#isAsking) return;
    this.#isAsking = true;
    while (this.#isDue) {
      this.#isDue = false;
      const reader = this.#reader();
      if (!reader) break;
      const edits = this.#edits;
      const reading = await askFrom($("#setup"), "preview", reader).catch(({ message }) => ({ reason: message }));
      if (edits === this.#edits) show(reading);
    }
    this.#isAsking = false;
  }
}

function show({ status, text, confidence, reason }) {
  const isAccepted = status === "accepted";
  $("#preview").textContent = text || "–";
  $("#preview").classList.toggle("doubtful", !isAccepted);
  if (isAccepted) tell($("#preview-note"), `${(100 * confidence).toFixed(1)}% sure`, "good");
  else tell($("#preview-note"), reason, "warn");
}
