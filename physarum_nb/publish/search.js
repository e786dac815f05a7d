// Under each page that Sphinx finds, quote the sentence that fits best, and lead to its section.
/* global Stemmer, stopwords */
document.addEventListener("DOMContentLoaded", () => {
  const WORD = /([\p{L}\p{N}_]+)/u;
  const FORMULA = /(\\\(.*?\\\))/;
  const stemmer = new Stemmer();
  const stem = (word) => stemmer.stemWord(word.toLowerCase());

  const query = new URLSearchParams(location.search).get("q")?.toLowerCase() ?? "";
  const typed = query.split(WORD).filter((word) => WORD.test(word) && !stopwords.includes(word));
  const stems = new Set(typed.map(stem));
  // Sphinx also finds a page by a part of a word.
  const parts = typed.filter((word) => word.length > 2);
  const isSought = (word) =>
    stems.has(stem(word)) || parts.some((part) => word.toLowerCase().includes(part));

  /** One point for each of the query's stems in the text, and a little for each word as typed. */
  function fit(text) {
    const plain = text.split(FORMULA).filter((part) => !FORMULA.test(part)).join(" ");
    const found = new Set(plain.toLowerCase().split(WORD).map(stem));
    const whole = [...stems].filter((one) => found.has(one)).length;
    return whole + typed.filter((word) => plain.toLowerCase().includes(word)).length / 10;
  }

  /** A full stop ends no sentence in "Fig. 6" or "A. Tero". */
  const sentencesOf = (paragraph) =>
    paragraph
      .replace(/(\b[A-Z]\. )|([.?!][”)]?) (?=[A-Z“])/g, (_, initial, end) => initial ?? `${end}\n`)
      .split("\n");

  /** The best sentence of these sections. A heading that fits counts for the sentences under it. */
  function bestOf(sections) {
    let best = { fit: 0 };
    for (const section of sections) {
      const ofTitle = fit(section.title) / 2;
      const candidates = section.prose.flatMap(sentencesOf).map((sentence) => {
        const isWhole = /[.?!][”)]?$/.test(sentence);
        return { section, sentence, fit: (fit(sentence) + ofTitle) * (isWhole ? 1 : 0.8) };
      });
      candidates.push({ section, fit: fit(section.code) / 100 });
      for (const candidate of candidates) if (candidate.fit > best.fit) best = candidate;
    }
    return best;
  }

  function quotation(sentence) {
    const paragraph = Object.assign(document.createElement("p"), { className: "context" });
    const span = (className, textContent) =>
      Object.assign(document.createElement("span"), { className, textContent });
    const marked = (word) => (isSought(word) ? span("highlighted", word) : word);
    for (const part of sentence.split(FORMULA)) {
      const pieces = FORMULA.test(part) ? [span("math", part)] : part.split(WORD).map(marked);
      paragraph.append(...pieces);
    }
    return paragraph;
  }

  function describe(item) {
    const link = item.querySelector("a");
    const [page, anchor] = link.getAttribute("href").split("#");
    const sections = window.bookPassages[page] ?? [];
    const named = sections.find((section) => section.anchor === anchor);
    if (anchor && !named) return;
    const { section, sentence } = named
      ? { section: named, sentence: sentencesOf(named.prose[0] ?? "")[0] }
      : bestOf(sections);
    if (!named && section && section !== sections[0]) {
      link.href = `${page}#${section.anchor}`;
      link.append(` > ${section.title}`);
    }
    // A section may be found both by its heading and by its text.
    const links = [...item.parentElement.querySelectorAll("li > a")];
    if (links.find((other) => other.href === link.href) !== link) {
      item.hidden = true;
      return;
    }
    const elsewhere = section ? "In this section's code." : "In a solution, a formula or a control.";
    if (sentence || !named) item.append(quotation(sentence || elsewhere));
    window.MathJax?.startup?.promise.then(() => window.MathJax.typesetPromise([item]));
  }

  const results = document.getElementById("search-results");
  const described = new WeakSet();
  function describeNew() {
    for (const item of results.querySelectorAll("ul.search > li")) {
      if (!described.has(item)) describe(item);
      described.add(item);
    }
  }
  new MutationObserver(describeNew).observe(results, { childList: true, subtree: true });
  describeNew();
});
