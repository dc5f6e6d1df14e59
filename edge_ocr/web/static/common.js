// Everything that comes from the device goes into the page as text, never as markup.

export const $ = (selector) => document.querySelector(selector);
export const $$ = (selector) => [...document.querySelectorAll(selector)];

export const readerName = () => $("#reader").value;
export const forReader = (path) => `${path}?reader=${encodeURIComponent(readerName())}`;

// Fetches a route under /api. An error has the device's own words, and its `code` if it gave one.
export async function request(path, options = {}) {
  const headers = { "X-Screen": "1", ...options.headers };
  const answer = await fetch(`${location.origin}/api/${path}`, { ...options, headers }).catch(() => {
    throw Object.assign(new Error("The device does not answer."), { code: "no_answer" });
  });
  if (answer.ok) return answer;
  if (answer.status === 401) dispatchEvent(new Event("signed-out"));
  const refusal = await answer.json().catch(() => ({ error: `The device answered with error ${answer.status}.` }));
  throw Object.assign(new Error(refusal.error), { code: refusal.code, status: answer.status });
}

// Gets a route's JSON or, with a `body`, posts to it.
export async function ask(path, body) {
  const posting = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  return (await request(path, body && posting)).json();
}

export function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

// Gives a <select> these names to choose from. It is left alone if it has them, as it may be open.
export function offer(select, names) {
  if (isSame([...select.options].map(({ value }) => value), names)) return;
  const chosen = select.value;
  select.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
}

export const isSame = (one, other) => JSON.stringify(one) === JSON.stringify(other);

export function tell(note, text, mood = "") {
  note.textContent = text.charAt(0).toUpperCase() + text.slice(1);
  note.className = `note ${mood}`;
}

// Runs `job` when its form is used, and shows the words that it gives, or its error.
export function reporting(note, waiting, job) {
  return async (event) => {
    event.preventDefault();
    const button = event.submitter ?? event.target;
    button.disabled = true;
    tell(note, waiting);
    const [text, mood] = await job(event).then((words) => [words, "good"], (e) => [e.message, "bad"]);
    button.disabled = false;
    tell(note, text, mood);
    note.scrollIntoView({ block: "nearest" });
  };
}
