// Everything that comes from the device goes into the page as text, never as markup.

export const $ = (selector) => document.querySelector(selector);
export const $$ = (selector) => [...document.querySelectorAll(selector)];

export const readerName = () => $("#reader").value;
export const forReader = (path) => `${path}?reader=${encodeURIComponent(readerName())}`;

export async function ask(path, body) {
  const headers = { "X-Screen": "1", "Content-Type": "application/json" };
  const url = `${location.origin}/api/${path}`;
  const answer = await fetch(url, { headers, ...(body && { method: "POST", body: JSON.stringify(body) }) });
  if (answer.status === 401) location.reload(); // which brings the sign-in form
  const content = await answer.json();
  if (!answer.ok) throw new Error(content.error);
  return content;
}

export function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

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
  };
}
