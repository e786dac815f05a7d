(() => {
  const root = document.currentScript.parentElement;
  const frames = JSON.parse(root.querySelector('script[type="application/json"]').textContent);
  const image = root.querySelector("img");
  const caption = root.querySelector(".setting");
  const description = image.alt;
  const controls = [...root.querySelectorAll("[data-texts]")];

  function show() {
    let frame = 0; // The last control varies fastest.
    const settings = controls.map((control) => {
      const texts = JSON.parse(control.dataset.texts);
      const index = Number((control.querySelector(":checked") ?? control).value);
      frame = frame * texts.length + index;
      if (control.type === "range") {
        control.nextElementSibling.textContent = texts[index];
        control.setAttribute("aria-valuetext", texts[index]);
      }
      return `${control.dataset.label}: ${texts[index]}`;
    });
    image.src = frames[frame];
    caption.textContent = `Shown for ${settings.join(", ")}.`;
    image.alt = `${description} ${caption.textContent}`;
  }

  root.addEventListener("input", show);
  root.addEventListener("submit", (event) => event.preventDefault());
  window.addEventListener("pageshow", show); // Going back restores the sliders but not the image.
})();
