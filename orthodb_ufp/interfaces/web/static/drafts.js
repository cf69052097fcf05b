// A note and its ticks stay in the browser until the service says that they are saved.
// A form names its draft in the field `draft`, so the queue and a question's own pages share one.
"use strict";

const PREFIX = `ufp-draft ${new URL(".", location.href).pathname} `;
const LAST_SAVED = "ufp-last-saved";
const draftForms = [...document.forms].filter((form) => form.elements.draft);

const keyOf = (form) => PREFIX + form.elements.draft.value;
const boxesOf = (form) => [...form.querySelectorAll("[type=checkbox]")];
const stored = (key) => JSON.parse(localStorage.getItem(key)) ?? { id: "", note: "", ticks: {} };

// Each change gives the draft a new ID, so that what is typed after a form was sent outlives its receipt.
function keep(form) {
  const draft = stored(keyOf(form));
  draft.id = Math.random().toString(36).slice(2);
  draft.note = form.elements.note.value;
  for (const box of boxesOf(form)) {
    if (box.checked) draft.ticks[box.value] = box.getAttribute("aria-label");
    else delete draft.ticks[box.value];
  }
  form.elements.sent.value = draft.id;
  if (draft.note || Object.keys(draft.ticks).length) localStorage.setItem(keyOf(form), JSON.stringify(draft));
  else localStorage.removeItem(keyOf(form));
}

// A pair that was ticked on another page gets a box here too, as the buttons will change it.
function addBoxes(form, ticks) {
  const section = form.querySelector(".elsewhere");
  if (!section) return;
  const shown = new Set(boxesOf(form).map((box) => box.value));
  for (const [value, text] of Object.entries(ticks)) {
    if (shown.has(value)) continue;
    const box = Object.assign(document.createElement("input"), { type: "checkbox", value });
    box.name = `tick-elsewhere-${section.children.length}`;
    box.setAttribute("aria-label", text);
    section.appendChild(document.createElement("label")).append(box, " ", text);
    section.hidden = false;
  }
}

function restore(form) {
  const draft = stored(keyOf(form));
  form.elements.sent.value = draft.id;
  form.elements.note.value = draft.note;
  addBoxes(form, draft.ticks);
  for (const box of boxesOf(form)) box.checked = box.value in draft.ticks;
}

// A saved draft is set aside, and comes back if its decision is undone.
function followReceipt() {
  const address = new URLSearchParams(location.search);
  for (const key of address.has("sent") ? Object.keys(localStorage) : []) {
    if (!key.startsWith(PREFIX) || stored(key).id !== address.get("sent")) continue;
    sessionStorage.setItem(LAST_SAVED, JSON.stringify({ numbers: address.get("saved"), key, draft: stored(key) }));
    localStorage.removeItem(key);
  }
  const last = JSON.parse(sessionStorage.getItem(LAST_SAVED));
  if (last?.numbers && last.numbers === address.get("undone")) {
    if (!stored(last.key).id) localStorage.setItem(last.key, JSON.stringify({ ...last.draft, id: last.numbers }));
    sessionStorage.removeItem(LAST_SAVED);
  }
}

// The service sends a refused form back as it was filled in, and that is then the draft.
const isSentBack = (form) => form.elements.note.value || boxesOf(form).some((box) => box.checked);

followReceipt();
for (const form of draftForms) {
  if (isSentBack(form) && !stored(keyOf(form)).id) keep(form);
  restore(form);
  form.addEventListener("input", () => keep(form));
}
window.addEventListener("pageshow", (event) => event.persisted && draftForms.forEach(restore));
window.addEventListener("storage", (event) => draftForms.filter((form) => keyOf(form) === event.key).forEach(restore));
