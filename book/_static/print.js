// Paper is white, so a dark page is printed in the light theme. Each sheet names its page.
(() => {
  const root = document.documentElement;
  let themeOnScreen = null;

  window.addEventListener("beforeprint", () => {
    themeOnScreen ??= root.dataset.theme;
    root.dataset.theme = "light";
    root.style.setProperty("--running-title", `"${CSS.escape(document.title)}"`);
  });

  window.addEventListener("afterprint", () => {
    root.dataset.theme = themeOnScreen ?? root.dataset.theme;
    themeOnScreen = null;
  });
})();
