// A form of settings. It is saved only over the settings that it shows, and sends only its changes.
//
// While the user has made no edit, it follows the device. With an edit it keeps what it has, and
// says so if the settings change elsewhere.

import { $, ask, element, isSame, reporting, tell } from "./common.js";
import { inPlainWords } from "./fields.js";
import { onState, redraw, update } from "./state.js";

export const SAVED = "Saved, and running.";

const STALE = "These settings have been changed elsewhere since you began, so your edits cannot be saved. ";

const forms = [];

export const hasUnsavedEdits = () => forms.some((form) => form.hasEdits);

// Posts to `path`, and words any error as `form` labels its fields.
export function askFrom(form, path, body) {
  return ask(path, body).catch((error) => {
    throw Object.assign(error, { message: inPlainWords(error.message, form) });
  });
}

// Gives the words for the result of trying a broker or a webhook, or throws them.
export function verdictOf({ verdict, detail, cure }) {
  if (verdict === "FAILED") throw new Error(detail);
  return cure ? `It works, but ${detail}.` : `It works: ${detail}.`;
}

// Saves a change that no form of settings holds, such as a removal.
export async function saveNow(form, body) {
  await askFrom(form, "save", body);
  await catchUp();
}

// If this request is lost, the change is saved all the same, and the next poll shows it.
const catchUp = () => update().catch(() => {});

export class SettingsForm {
  #form;
  #note;
  #how;
  #warning;
  #shown; // undefined until the form has been filled
  #revisions;
  #isTouched = false;
  #isSaving = false;

  // `how` has these functions:
  //   shown(state)    gives the settings that the form shows
  //   parts(shown)    names the parts of the configuration that they belong to
  //   fill(shown)     puts them into the form
  //   changes()       gives what the user has changed, as the body of /api/save
  //   saved(body)     optional: hears of a save, before the form is filled again
  constructor(form, note, how) {
    this.#form = form;
    this.#note = note;
    this.#how = how;
    const reload = element("button", "plain", "Drop my edits and show the new settings");
    Object.assign(reload, { type: "button", onclick: () => this.reset() });
    this.#warning = Object.assign(element("p", "note warn stale", STALE, reload), { role: "alert", hidden: true });
    note.before(this.#warning);
    form.inert = true;
    form.addEventListener("input", () => this.touch());
    form.onsubmit = reporting(note, "Saving…", () => this.save().then(() => SAVED));
    forms.push(this);
    onState((state) => this.#follow(state));
  }

  get hasEdits() {
    const hasKeys = (part) => Object.keys(part).some((key) => key !== "name");
    return this.#isTouched && Object.values(this.#how.changes()).some(hasKeys);
  }

  get isStale() {
    return !this.#warning.hidden;
  }

  // Notes an edit by the user that no control reports, such as a dragged corner.
  touch() {
    this.#isTouched = true;
    if (!this.#isSaving) tell(this.#note, "");
    queueMicrotask(markTabs);
  }

  // Whether the form may be given another subject. The user is asked if edits would be lost.
  mayLeave() {
    return !this.hasEdits || confirm("You have edits that are not saved. Drop them?");
  }

  reset() {
    this.#forget();
    tell(this.#note, "");
    redraw();
  }

  // The form takes no edit from now until it shows what was saved, since that would wipe it.
  async save(body = this.#how.changes()) {
    this.#isSaving = this.#form.inert = true;
    try {
      await askFrom(this.#form, "save", { ...body, revisions: this.#revisions });
    } catch (error) {
      this.#form.inert = false;
      throw error;
    } finally {
      this.#isSaving = false;
    }
    this.#forget();
    this.#how.saved?.(body);
    await catchUp();
  }

  #forget() {
    this.#shown = undefined;
    this.#isTouched = false;
  }

  #follow(state) {
    if (this.#isSaving) return;
    const shown = this.#how.shown(state);
    const hasChanged = !isSame(shown, this.#shown);
    this.#warning.hidden = !(hasChanged && this.hasEdits);
    if (this.isStale) return;
    if (hasChanged) {
      this.#shown = shown;
      this.#isTouched = false;
      this.#how.fill(shown);
      this.#form.inert = false;
      markTabs();
    }
    this.#revisions = Object.fromEntries(this.#how.parts(shown).map((part) => [part, state.revisions[part]]));
  }

  get tab() {
    return this.#form.closest("[data-tabs]").dataset.tabs;
  }
}

// Edits stay in their form while another tab is shown, and their own tab has a mark meanwhile.
function markTabs() {
  for (const tab of new Set(forms.map((form) => form.tab))) {
    const isUnsaved = forms.some((form) => form.tab === tab && form.hasEdits);
    $(`nav [href="#${tab}"]`).classList.toggle("unsaved", isUnsaved);
  }
}
