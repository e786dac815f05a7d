// Make a page of the site ready to be printed as a part of the book, and describe it.
window.prepareToPrint = async ({ firstNumber, solutions }) => {
  const article = document.querySelector("article");

  /** A heading's words, without its permalink, and with each formula once. */
  function wordsOf(element) {
    const copy = element.cloneNode(true);
    copy.querySelectorAll(".headerlink, mjx-math").forEach((part) => part.remove());
    return copy.textContent.replace(/\s+/g, " ").trim();
  }

  /** The caption of the part that holds this page, in the side bar's contents. */
  function part() {
    const above = document.querySelector(".bd-links ul.current")?.previousElementSibling;
    return above?.matches(".caption") ? wordsOf(above) : "";
  }

  /** Chromium records where an anchor was printed only if its own page links to it. */
  function linkToEveryAnchor() {
    for (const { id } of article.querySelectorAll("[id]")) {
      const link = Object.assign(document.createElement("a"), { href: `#${id}`, hidden: true });
      document.body.append(link);
    }
  }

  /** Paper does not scroll, so shrink what is wider than its place. Return the least scale. */
  function shrinkToFit() {
    let least = 1;
    for (const wide of article.querySelectorAll("table, mjx-container[display] > mjx-math")) {
      const { left, width } = wide.getBoundingClientRect();
      const room = article.getBoundingClientRect().right - Math.max(left, 0);
      if (width > room + 1) {
        wide.style.zoom = room / width;
        least = Math.min(least, room / width);
      }
    }
    return least;
  }

  await window.MathJax?.startup?.promise;
  article.querySelectorAll(".solution.dropdown").forEach((solution) => {
    solution.classList.toggle("toggle-hidden", !solutions);
  });
  // A solution's cell that follows no exercise has no fold.
  if (!solutions) article.querySelectorAll(".tag_solution").forEach((cell) => cell.remove());
  article.querySelectorAll(".claim details").forEach((verdict) => (verdict.open = true));
  for (const fold of article.querySelectorAll(".exercise details")) {
    fold.open ||= /^Hint/.test(fold.querySelector("summary")?.textContent);
  }
  linkToEveryAnchor();
  const numbering = document.createElement("style");
  numbering.textContent = `@page :first { counter-set: page ${firstNumber} }`;
  document.head.append(numbering);
  await document.fonts.ready;

  const missing = [...article.querySelectorAll("img[src]")].filter((image) => !image.naturalWidth);
  const headings = article.querySelectorAll("section[id] > :is(h2, h3)");
  return {
    title: wordsOf(article.querySelector("h1") ?? document.querySelector("title")),
    part: part(),
    headings: [...headings].map((heading) => ({
      level: Number(heading.tagName.slice(1)),
      title: wordsOf(heading),
      anchor: heading.parentElement.id,
    })),
    credits: [...document.querySelectorAll(".component-author, .copyright, .release")].map(wordsOf),
    next: document.querySelector('link[rel="next"]')?.href ?? null,
    leastScale: shrinkToFit(),
    faults: missing.map((image) => `the picture ${image.getAttribute("src")} is missing.`),
  };
};
