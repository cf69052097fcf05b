// The keyboard, and the review queue's preview. Every page also works without this.
// A key presses or enters the element that names it in data-key; in the queue, that of the chosen row.
"use strict";

const rows = [...document.querySelectorAll(".queue > li")];
const preview = document.querySelector("#preview");
let chosen = null;
let lastSent = null;

function choose(row) {
  if (row === chosen) return;
  chosen?.removeAttribute("aria-current");
  chosen = row;
  row.setAttribute("aria-current", "true");
  preview.src = row.dataset.picture;
}

function moveTo(index) {
  const row = rows[Math.max(0, Math.min(index, rows.length - 1))];
  choose(row);
  row.focus({ preventScroll: true });
  row.scrollIntoView({ block: "nearest" });
}

function writeOn(field) {
  field.focus();
  field.setSelectionRange(field.value.length, field.value.length);
}

// A key that is typed just after a decision was sent was meant for the next page. No click is ever held back,
// and neither is the same key, as a save may have been stopped and the service takes a form twice.
function isTooSoon(control) {
  return lastSent && lastSent.button !== control && performance.now() - lastSent.time < 1000;
}

function pressed(event) {
  const { key, target } = event;
  if (target.matches("input:not([type=radio], [type=checkbox]), textarea, select")) {
    if (key === "Escape") target.closest("li") ? target.closest("li").focus() : target.blur();
    if (key === "Enter" && event.ctrlKey && target.matches(".code")) target.form.requestSubmit();
    return;
  }
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (key === "Enter" && target.matches("a, button, summary")) return;
  const step = { j: 1, k: -1, ...(target === chosen && { ArrowDown: 1, ArrowUp: -1 }) }[key];
  const control = [...document.querySelectorAll("[data-key]")].find(
    (it) => it.dataset.key === key && [null, chosen].includes(it.closest(".queue > li")),
  );
  if (isTooSoon(control)) return;
  if (step && chosen) moveTo(rows.indexOf(chosen) + step);
  else if (!control || event.repeat) return;
  else if (control.matches("input, textarea")) writeOn(control);
  else control.click();
  event.preventDefault();
}

document.addEventListener("keydown", pressed);
document.addEventListener("submit", ({ submitter }) => {
  if (submitter?.dataset.key) lastSent = { button: submitter, time: performance.now() };
});
window.addEventListener("pageshow", () => (lastSent = null));

if (rows.length) {
  document.body.classList.add("scripted");
  preview.parentElement.hidden = false;
  for (const row of rows) {
    row.addEventListener("focusin", () => choose(row));
    row.querySelector("[data-key=Enter]").addEventListener("click", () => history.replaceState(null, "", `#${row.id}`));
  }
  const number = location.hash.match(/^#row-(\d+)$/)?.[1];
  number ? moveTo(number - 1) : choose(rows[0]);
  const afterUndo = document.querySelector(".receipt [name=next]");
  if (afterUndo && number) afterUndo.value += location.hash;
}
