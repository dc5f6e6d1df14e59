// The device's newest state, and the parts of the page that follow it.

import { request } from "./common.js";

const PATIENCE = 15_000;

const followers = [];
let lastAsked = 0;

export let state = null;

// `follow` is called with each new state.
export function onState(follow) {
  followers.push(follow);
}

// Shows the present state again, after the user has chosen another reader, camera or webhook.
export function redraw() {
  if (state) for (const follow of followers) follow(state);
}

// An answer that has been overtaken is dropped, since it may be from before a save.
export async function update() {
  const mine = ++lastAsked;
  const answer = await request("state", { signal: AbortSignal.timeout(PATIENCE) });
  const newest = await answer.json();
  if (mine !== lastAsked) return;
  state = newest;
  redraw();
}

// Why the camera of this name gives no picture, if it gives none.
export const troubleOf = (camera) => state.status.cameras?.[camera]?.problem;
