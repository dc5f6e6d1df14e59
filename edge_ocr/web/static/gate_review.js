// The owner's look at a list before it counts: each column's role, and who would gain or lose.

import { $, element, tell } from "./common.js";
import { doubtRow, joined } from "./gate_words.js";
import { ask, send } from "./screen.js";
import { say } from "./words.js";

const ROLES = ["plate", "label", "flat", "since", "until", "day", "hours", "weekdays", "entries", "status", "unused"];

function changeRow(kind, { count, plates }) {
  const title = say(`would_be_${kind}`, { count });
  const names = plates.join(", ") + (count > plates.length ? ", …" : "");
  const details = element("details", "", element("summary", "", title), element("small", "", names));
  details.open = count <= 12;
  return element("li", `change ${kind}`, count ? details : title);
}

// A column that may matter has no role chosen, so that leaving it unused is the owner's own answer.
function columnRow(column, choose) {
  const name = column.heading || say("column_number", { number: column.number });
  const options = ROLES.map((role) => new Option(say(`role_${role}`), role));
  const select = element("select", "", ...(column.holds ? [new Option(say("choose_role"), "")] : []), ...options);
  Object.assign(select, { ariaLabel: name, name: column.key, value: column.holds ? "" : column.role });
  select.onchange = () => choose(column.key, select.value);
  const warning = element("small", "note bad", column.holds ? say(`holds_${column.holds}`) : "");
  const words = element("span", "words", element("b", "", name), element("small", "", joined(...column.sample)), warning);
  return element("li", "", words, select);
}

function showPreview(preview, choose) {
  const focused = document.activeElement.name;
  const unnamed = preview.doubt_count - preview.doubts.length;
  $("#review-changes").replaceChildren(
    element("li", "", element("b", "", say("uploaded_plates", { count: preview.plates }))),
    ...["added", "removed", "changed"].map((kind) => changeRow(kind, preview[kind])),
  );
  $("#review-columns").replaceChildren(...preview.columns.map((column) => columnRow(column, choose)));
  $("#review-doubts").replaceChildren(
    ...preview.doubts.map(doubtRow),
    ...(unnamed ? [element("li", "note bad", say("doubtful_rows", { count: preview.doubt_count }))] : []),
  );
  if (focused) $("#review form").elements[focused]?.focus?.();
}

// Gives the words for what was done, or none if the owner left the list as it was.
async function review({ title, confirmLabel, preview, confirm }) {
  const dialog = $("#review");
  const button = $("#review-confirm");
  const roles = {};
  let asking = 0;

  async function attempt(job) {
    const mine = ++asking;
    button.disabled = true;
    tell($("#review-note"), "…");
    const problem = await job(() => mine === asking).then(() => "", (error) => error.message);
    if (mine !== asking) return;
    button.disabled = false;
    tell($("#review-note"), problem, "bad");
  }

  function choose(key, role) {
    roles[key] = role || null;
    attempt(async (isLatest) => {
      const answer = await preview(roles);
      if (isLatest()) showPreview(answer, choose);
    });
  }

  showPreview(await preview(roles), choose);
  $("#review-title").textContent = title;
  Object.assign(button, { textContent: confirmLabel, disabled: false });
  tell($("#review-note"), "");
  $("#review-cancel").onclick = () => dialog.close("");
  $("#review form").onsubmit = (event) => {
    event.preventDefault();
    attempt(async () => dialog.close(await confirm(roles)));
  };
  dialog.returnValue = "";
  dialog.showModal();
  $("#review-body").scrollTop = 0;
  await new Promise((resolve) => (dialog.onclose = resolve));
  return dialog.returnValue;
}

export async function reviewUpload(file) {
  // A copy, so that what is confirmed is what was shown, even if the file is saved meanwhile.
  const content = new Blob([await file.arrayBuffer()]);
  const upload = (roles, query) => send("gate/upload", content, { roles: JSON.stringify(roles), ...query });
  return review({
    title: say("sure_to_upload", { file: file.name }),
    confirmLabel: say("replace_list"),
    preview: (roles) => upload(roles, { preview: 1 }),
    confirm: async (roles) => say("uploaded_plates", { count: (await upload(roles)).plates }),
  });
}

export function reviewColumns() {
  return review({
    title: say("how_list_is_read"),
    confirmLabel: say("save_roles"),
    preview: (roles) => ask("gate/columns", { roles: JSON.stringify(roles) }),
    confirm: (roles) => send("gate/columns", { roles }).then(() => say("saved")),
  });
}
