import { $, element, reporting } from "./common.js";
import { upload } from "./upload.js";

const { secrets, archive } = $("#backup").elements;
const note = $("#backup-note");

$("#backup").onsubmit = reporting(note, "Making the backup…", async () => {
  const answer = await fetch(`${location.origin}/api/backup?secrets=${secrets.checked}`);
  if (!answer.ok) throw new Error((await answer.json()).error);
  const download = decodeURIComponent(answer.headers.get("Content-Disposition").split("''")[1]);
  Object.assign(element("a", ""), { href: URL.createObjectURL(await answer.blob()), download }).click();
  return `Downloaded ${download}.`;
});

$("#choose-backup").onclick = () => archive.click();

archive.onchange = reporting(note, "Checking the backup…", async () => {
  if (!confirm(`Replace this device's settings and history with those in ${archive.files[0].name}?`)) {
    archive.value = "";
    return "Nothing was changed.";
  }
  const { device, created, notes } = await upload("restore", archive);
  const done = `Restored ${device} as it was on ${new Date(created).toLocaleString()}.`;
  return [done, ...notes, "The device is starting again. Reload this page in a moment."].join("\n");
});
