const PART = 4 * 2 ** 20;

// Sends the file that was chosen in `input`, in parts, and gives the answer to the last.
export async function upload(path, input) {
  const [file] = input.files;
  input.value = "";
  for (let offset = 0; ; offset += PART) {
    const body = file.slice(offset, offset + PART);
    const answer = await fetch(`${location.origin}/api/${path}?offset=${offset}&size=${file.size}`, { method: "POST", body });
    const content = await answer.json();
    if (!answer.ok) throw new Error(content.error);
    if (offset + PART >= file.size) return content;
  }
}
