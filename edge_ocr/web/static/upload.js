import { request } from "./common.js";

const PART = 4 * 2 ** 20;

// Sends the file that was chosen in `input`, in parts, and gives the answer to the last.
export async function upload(path, input) {
  const [file] = input.files;
  input.value = "";
  for (let offset = 0; ; offset += PART) {
    const body = file.slice(offset, offset + PART);
    const answer = await request(`${path}?offset=${offset}&size=${file.size}`, { method: "POST", body });
    if (offset + PART >= file.size) return answer.json();
  }
}
