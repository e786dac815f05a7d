// A screen reader would call every fold "Toggle hidden content". Let it read the fold's title.
window.addEventListener("load", () => {
  for (const control of document.querySelectorAll('[aria-label="Toggle hidden content"]')) {
    const title = control.closest(".admonition-title");
    if (title) control.setAttribute("aria-label", title.textContent.trim());
    else control.removeAttribute("aria-label"); // A cell's bar is named by its own words.
  }
});

// A solution's title is a link to its exercise, which a finger hits when it means to open the fold.
document.addEventListener("DOMContentLoaded", () => {
  for (const link of document.querySelectorAll(".solution.dropdown > .admonition-title a")) {
    link.replaceWith(...link.childNodes);
  }
});

// Clicked on a formula or other markup in a title, the folds' script toggles the last fold used.
document.addEventListener(
  "click",
  (event) => {
    const title = event.target.closest(".toggle > .admonition-title");
    if (!title || event.target === title) return;
    event.stopPropagation();
    if (!event.target.closest("a")) title.click();
  },
  { capture: true },
);

// On a narrow screen the contents are a drawer, which would stay over the place that was chosen.
document.addEventListener("click", (event) => {
  event.target.closest("dialog[id$='sidebar-modal'] a[href]")?.closest("dialog").close();
});
