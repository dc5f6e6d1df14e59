// Downloading a backup and restoring one, under Device.

import { $, element, reporting, request } from "./common.js";
import { stayOpen } from "./header.js";
import { upload } from "./upload.js";

const { secrets, archive } = $("#backup").elements;
const note = $("#backup-note");

$("#backup").onsubmit = reporting(note, "Making the backup…", async () => {
  const answer = await request(`backup?secrets=${secrets.checked}`);
  const download = decodeURIComponent(answer.headers.get("Content-Disposition").split("''")[1]);
  const content = await answer.blob().catch(() => {
    throw new Error("The backup broke off before its end, so nothing was downloaded. Try again.");
  });
  Object.assign(element("a", ""), { href: URL.createObjectURL(content), download }).click();
  const notes = JSON.parse(answer.headers.get("X-Backup-Notes"));
  if (notes.length) throw new Error([`Downloaded ${download}, with warnings:`, ...notes].join("\n"));
  return `Downloaded ${download}.`;
});

$("#choose-backup").onclick = () => archive.click();

archive.onchange = reporting(note, "Checking the backup…", async () => {
  const question = `Replace this device's settings and history with those in ${archive.files[0].name}?`;
  if (!confirm(`${question} The page's port will be the backup's too, and so will any passwords that it holds.`)) {
    archive.value = "";
    return "Nothing was changed.";
  }
  const { device, created, notes, port } = await upload("restore", archive);
  stayOpen(); // a note may give a new password
  const address = new URL("/", location);
  if (port) address.port = port;
  Object.assign($("#reopen"), { href: address, hidden: false });
  const done = `Restored ${device} as it was on ${new Date(created).toLocaleString()}.`;
  return [done, ...notes, "The device is starting again, which takes a moment."].join("\n");
});
