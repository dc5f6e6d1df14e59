// Some named controls of a form, whose values have the types that the configuration gives them.

import { isSame } from "./common.js";

function valueOf(control) {
  if (control.type === "checkbox") return control.checked;
  if (control.value === "") return null;
  if (control.type === "number") return Number(control.value);
  if (control.type === "textarea") return control.value.split("\n").map((line) => line.trim()).filter(Boolean);
  return control.type === "password" ? control.value : control.value.trim() || null;
}

function setValue(control, value) {
  if (control.type === "checkbox") control.checked = Boolean(value);
  else control.value = Array.isArray(value) ? value.join("\n") : (value ?? "");
}

export class Fields {
  #controls;

  // The values with which the fields were last filled.
  filled = {};

  constructor(form, names) {
    this.#controls = names.map((name) => [name, form.elements.namedItem(name)]);
  }

  get values() {
    return Object.fromEntries(this.#controls.map(([name, control]) => [name, valueOf(control)]));
  }

  set values(values) {
    for (const [name, control] of this.#controls) setValue(control, values[name]);
  }

  fill(values) {
    this.values = values;
    this.filled = this.values;
  }

  // The values that differ from those filled in. A disabled field does not apply, so it has none.
  get changes() {
    const inUse = this.#controls.filter(([, control]) => !control.matches?.(":disabled"));
    const values = inUse.map(([name, control]) => [name, valueOf(control)]);
    return Object.fromEntries(values.filter(([name, value]) => !isSame(value, this.filled[name])));
  }
}

// Hides a fieldset, or a label and its control, and takes it out of the form's values and checks.
export function applies(part, isShown) {
  part.hidden = !isShown;
  (part.control ?? part).disabled = !isShown;
}

// The device names a setting by its key. This gives the message with the form's label instead.
export function inPlainWords(message, form) {
  const labelOf = (key) => form.elements.namedItem(key)?.labels?.[0]?.firstChild.textContent.trim();
  return message.replace(/'[^']*'|\S*\/\S*|^[a-z_]+(?= )|\b[a-z]+(_[a-z]+)+\b/g, (word, _, at) => {
    if (/['/]/.test(word)) return word;
    const label = at === 0 && labelOf(word);
    return label ? `“${label}”` : word.replaceAll("_", " ");
  });
}
