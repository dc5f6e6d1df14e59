// The device's newest state, and the parts of the page that follow it.

import { request } from "./common.js";

const PATIENCE = 15_000;

const followers = [];
let lastUpdate = null;

export let state = null;

// `follow` is called with each new state.
export function onState(follow) {
  followers.push(follow);
}

// Shows the present state again, after the user has chosen another reader, camera or webhook.
export function redraw() {
  if (state) for (const follow of followers) follow(state);
}

// An answer that has been overtaken may be from before a save, so the later one is waited for.
export function update() {
  const mine = request("state", { signal: AbortSignal.timeout(PATIENCE) })
    .then((answer) => answer.json())
    .then((newest) => {
      if (mine !== lastUpdate) return lastUpdate;
      state = newest;
      redraw();
    });
  lastUpdate = mine;
  return mine;
}

// Why the camera of this name gives no picture, if it gives none.
export const troubleOf = (camera) => state.status.cameras?.[camera]?.problem;
