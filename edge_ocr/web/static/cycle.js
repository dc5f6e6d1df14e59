// For a display that goes through several screens: watch it, and let the user tap the wanted one.

import { ask, element, tell } from "./common.js";

const PAUSE = 400;
const LONGEST_WATCH = 5 * 60_000;

// `readerKeys` gives the reader as the set-up form has it. `save` stores that form with more keys.
export function mountCycle(container, readerKeys, save) {
  const link = (words, onclick) => Object.assign(element("button", "plain", words), { type: "button", onclick });
  const offer = ["Does the display go through several screens? ", link("Watch a cycle", () => watch().catch(fail))];
  const note = Object.assign(element("p", "note"), { role: "status" });
  const list = element("div", "screens");
  const stylesheet = Object.assign(element("link", ""), { rel: "stylesheet", href: "/static/cycle.css" });
  container.classList.add("cycle");
  container.append(stylesheet, element("p", "note", ...offer, ", or ", link("read every screen", forget), "."), list, note);

  const fail = (error) => tell(note, error.message, "bad");
  let round = 0;

  async function watch() {
    const [mine, began] = [++round, Date.now()];
    list.replaceChildren();
    tell(note, "Watching. Wait until every screen has been shown twice.");
    let asked = { start: readerKeys() };
    while (container.checkVisibility() && Date.now() - began < LONGEST_WATCH) {
      const { screens, has_come_round } = await ask("meter/cycle", asked);
      if (mine !== round) return;
      for (const screen of screens) if (!list.querySelector(`[value="${screen.number}"]`)) list.append(card(screen, began));
      if (has_come_round) tell(note, "The cycle has come round. Tap the screen that this reader should read.");
      asked = {};
      await new Promise((resolve) => setTimeout(resolve, PAUSE));
    }
    tell(note, list.children.length > 1 ? "Tap the screen that this reader should read." : "No second screen was seen.");
  }

  function card({ number, text, is_segment_test }, began) {
    const picture = Object.assign(element("img", ""), { src: `/api/meter/cycle/${number}.jpg?${began}`, alt: "" });
    const made = element("button", "button", picture, is_segment_test ? "Segment test" : text || "Not read");
    return Object.assign(made, { type: "button", value: number, disabled: is_segment_test, onclick: () => choose(made).catch(fail) });
  }

  async function choose(chosen) {
    const keys = await ask("meter/cycle/choose", { screen: Number(chosen.value) });
    round++;
    await save(keys);
    for (const one of list.children) one.ariaPressed = one === chosen;
    tell(note, "Saved. This reader now reads only that screen.", "good");
  }

  function forget() {
    round++;
    list.replaceChildren();
    const saved = save({ markers: null, reference: null });
    saved.then(() => tell(note, "Saved. This reader now reads every screen.", "good"), fail);
  }
}
