// The language of a screen: the switch's choice, or else the browser's.

import { $$ } from "./common.js";

export const LANGUAGES = { kn: "ಕನ್ನಡ", hi: "हिन्दी", en: "English" };

// The strings that all screens share, and then those of each screen.
const FOLDERS = ["strings", "strings/meter", "strings/kiosk", "strings/gate"];

const preferred = [localStorage.getItem("language"), ...navigator.languages.map((tag) => tag.slice(0, 2))];
export let language = preferred.find((code) => Object.hasOwn(LANGUAGES, code)) ?? "en";
let strings = {};

export const knows = (key) => Object.hasOwn(strings, key);
export const say = (key, parts = {}) => strings[key].replace(/\{(\w+)\}/g, (_, name) => parts[name]);

const locale = () => `${language}-IN`;
export const number = (value, options) => value.toLocaleString(locale(), { maximumFractionDigits: 6, ...options });
export const when = (time, options = { dateStyle: "medium", timeStyle: "short" }) =>
  new Date(time).toLocaleString(locale(), options);

export function ago(seconds) {
  const units = Object.entries({ day: 86400, hour: 3600, minute: 60, second: 1 });
  const [unit, size] = units.find(([, size]) => seconds >= size) ?? units.at(-1);
  return new Intl.RelativeTimeFormat(locale()).format(-Math.max(Math.floor(seconds / size), 1), unit);
}

export async function speak(code = language) {
  const files = FOLDERS.map(async (folder) => (await fetch(`/static/${folder}/${code}.json`)).json());
  strings = Object.assign({}, ...(await Promise.all(files)));
  document.documentElement.lang = language = code;
  const properties = { say: "textContent", label: "ariaLabel", alt: "alt", placeholder: "placeholder" };
  for (const [key, property] of Object.entries(properties)) {
    for (const part of $$(`[data-${key}]`)) part[property] = say(part.dataset[key]);
  }
}
