// Opens and closes the rows of the tables that parts.html writes as outlines.
"use strict";

for (const body of document.querySelectorAll("tbody.outline")) {
  const buttons = [...body.querySelectorAll("button")];
  const everything = body.parentElement.querySelector(".unfold-all");
  const isOpen = (button) => button.getAttribute("aria-expanded") === "true";
  const set = (chosen, open) => {
    for (const button of chosen) button.setAttribute("aria-expanded", open);
    let deepest = 0; // that may show, given the rows above
    for (const row of body.rows) {
      const [depth, button] = [Number(row.dataset.depth ?? 0), row.querySelector("button")];
      if (!row.classList.toggle("folded", depth > deepest)) deepest = button && isOpen(button) ? depth + 1 : depth;
    }
    everything.textContent = buttons.every(isOpen) ? "close all" : "open all";
  };
  for (const button of buttons) button.onclick = () => set([button], !isOpen(button));
  everything.onclick = () => set(buttons, !buttons.every(isOpen));
  set([], false);
}
