// What the three everyday screens share: the header, signing in, and keeping up with the device.

import { $, $$, element } from "./common.js";
import { LANGUAGES, knows, language, say, speak } from "./words.js";

const PAUSE = 350;
const PATIENCE = 5000;
const CODES = { 401: "wrong_password", 403: "other_role", 429: "throttled" };

const reader = new URLSearchParams(location.search).get("reader") ?? "";
export const address = (path, query) => `/api/${path}?${new URLSearchParams({ reader, ...query })}`;

// The device's uptime when this page was opened. With it, an act says when it was asked for.
let openedAt;

// Its errors have a message in the screen's language, where there is one.
export async function ask(path, query, body) {
  const headers = { "X-Screen": "1", "Content-Type": "application/json" };
  if (body && openedAt) headers["X-Asked-At"] = openedAt + performance.now() / 1000;
  const how = body ? { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) } : { signal: AbortSignal.timeout(PATIENCE) };
  const answer = await fetch(location.origin + address(path, query), { headers, ...how }).catch(() => {
    throw new Error(say("no_answer"));
  });
  if (answer.headers.has("X-Uptime")) openedAt = answer.headers.get("X-Uptime") - performance.now() / 1000;
  const content = await answer.json();
  if (answer.ok) return content;
  const code = content.code ?? CODES[answer.status];
  throw Object.assign(new Error(knows(code) ? say(code) : content.error), { status: answer.status });
}

// Looking may need no password where acting does.
let mustSignIn = false;

export const send = (path, body = {}, query = {}) =>
  ask(path, query, body).catch((error) => {
    if (error.status !== 401 || path === "sign-in") throw error;
    mustSignIn = true;
    throw new Error(say("sign_in_first"));
  });

// Text is replaced only if it differs, so that a screen reader does not say it again.
export function write(selector, text) {
  if ($(selector).textContent !== (text ?? "")) $(selector).textContent = text ?? "";
}

export function picture(selector, source) {
  const image = $(selector);
  image.hidden = !source;
  if (!source) image.removeAttribute("src");
  else if (image.getAttribute("src") !== source) image.src = source;
}

// Seconds since 1970 at which the day of a date field begins, or a day that many after it.
export function midnight(field, later = 0) {
  const [year, month, day] = field.value.split("-").map(Number);
  return field.value ? new Date(year, month - 1, day + later) / 1000 : "";
}

function saying(tag, className, key) {
  const made = element(tag, className);
  made.dataset.say = key;
  return made;
}

function addHeader(name, onLanguage) {
  const buttons = Object.entries(LANGUAGES).map(([code, own]) => {
    const button = Object.assign(element("button", "", own), { lang: code, ariaPressed: code === language });
    button.onclick = async () => {
      localStorage.setItem("language", code);
      await speak(code);
      for (const other of buttons) other.ariaPressed = other === button;
      onLanguage();
    };
    return button;
  });
  const readers = Object.assign(element("select", ""), { id: "readers", hidden: true });
  readers.dataset.label = "reader";
  readers.onchange = () => (location.search = new URLSearchParams({ reader: readers.value }));
  const out = Object.assign(saying("button", "plain", "sign_out"), { id: "sign-out", hidden: true });
  out.onclick = signOut;
  const parts = [saying("h1", "", name), readers, out, element("div", "languages", ...buttons)];
  const trouble = Object.assign(element("p", "alarm"), { id: "trouble", role: "alert" });
  document.body.prepend(element("header", "", ...parts), trouble, signInForm());
}

async function signOut() {
  try {
    const { is_stored } = await send("sign-out");
    if (!is_stored) alert(say("sign_out_not_stored"));
    location.reload();
  } catch (error) {
    alert(`${say("still_signed_in")} ${error.message}`);
  }
}

function signInForm() {
  const password = Object.assign(element("input", ""), { type: "password", autocomplete: "current-password" });
  const note = Object.assign(element("p", "note bad"), { role: "alert" });
  const parts = [element("label", "", saying("span", "", "password"), password), saying("button", "button primary", "sign_in")];
  const back = Object.assign(saying("button", "plain", "close"), { type: "button", hidden: true, onclick: () => location.reload() });
  const form = Object.assign(element("form", "card", ...parts, note, back), { id: "sign-in", hidden: true });
  form.onsubmit = async (event) => {
    event.preventDefault();
    const signedIn = send("sign-in", { password: password.value });
    password.value = "";
    note.textContent = await signedIn.then(() => "", (error) => error.message);
    mustSignIn &&= Boolean(note.textContent);
    if (!note.textContent) form.dispatchEvent(new Event("signed-in"));
  };
  return form;
}

function showWho(name, { readers = [], reader, role }) {
  if ($$("#readers option").map((option) => option.value).join() !== readers.join()) {
    $("#readers").replaceChildren(...readers.map((one) => new Option(one, one, false, one === reader)));
  }
  $("#readers").hidden = readers.length < 2 || name === "kiosk";
  $("#sign-out").hidden = role === "local" || (name === "kiosk" && role !== "owner");
}

// Stands in for the set-up page until the owner has signed in.
export async function askForOwner() {
  addHeader("set_up", () => {});
  await speak();
  const form = $("#sign-in");
  form.hidden = false;
  form.addEventListener("signed-in", () => location.reload());
  const refusal = await ask("state").catch((error) => error);
  $("#sign-out").hidden = refusal.status !== 403;
  write("#trouble", refusal.status === 403 ? say("other_role") : "");
}

// `show` gets each state of the device, and `blank` is for when there is none to trust.
export async function run(name, show, blank) {
  let isNew = true;
  addHeader(name, () => (isNew = true));
  await speak();
  document.title = say(name);
  for (;;) {
    try {
      const state = await ask(name);
      showWho(name, state);
      $("main").hidden = mustSignIn;
      $("#sign-in").hidden = $("#sign-in .plain").hidden = !mustSignIn;
      write("#trouble", state.is_live === false ? say("no_camera") : "");
      const wasNew = isNew;
      isNew = false;
      await show(state, wasNew);
    } catch (error) {
      const isShutOut = [401, 403].includes(error.status);
      blank?.();
      isNew = true;
      $("main").hidden ||= isShutOut;
      $("#sign-in").hidden = !isShutOut;
      write("#trouble", error.status === 401 ? "" : error.message);
    }
    await new Promise((resolve) => setTimeout(resolve, document.hidden ? 6 * PAUSE : PAUSE));
  }
}
