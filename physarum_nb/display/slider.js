(() => {
  const root = document.currentScript.parentElement;
  const frames = JSON.parse(root.querySelector('script[type="application/json"]').textContent);
  const image = root.querySelector("img");
  const description = image.alt;
  const inputs = [...root.querySelectorAll("input")];

  function show() {
    let frame = 0; // The last control varies fastest.
    const settings = inputs.map((input) => {
      const texts = JSON.parse(input.dataset.texts);
      const text = texts[input.valueAsNumber];
      frame = frame * texts.length + input.valueAsNumber;
      input.nextElementSibling.textContent = text;
      input.setAttribute("aria-valuetext", text);
      return `${input.labels[0].textContent}: ${text}`;
    });
    image.src = frames[frame];
    image.alt = `${description} Shown for ${settings.join(", ")}.`;
  }

  root.addEventListener("input", show);
  window.addEventListener("pageshow", show); // Going back restores the sliders but not the image.
})();
