// The button "Copy link", and the following of a link. link.js has the format.

import { write } from "./controls.js";
import { BadLink, isLink, readLink, UNFIT, writeLink } from "./link.js";

const COPIED = "Link copied.";
// Like all that follows a link's checksum, this does not change its meaning.
const CHANGED = "&changed";

// A notebook's address holds a token, or that of a frame, and does not lead to this output.
function hasAddress() {
  const inNotebook = document.getElementById("jupyter-config-data") || window.Jupyter;
  return !inNotebook && window.top === window && /^(https?|file):$/.test(location.protocol);
}

const moulds = () => [...document.querySelectorAll(".live-mould")];
const ofView = (view) => moulds().filter((mould) => mould.dataset.view === view);

// Back and Forward return to an entry of the history with this mark. A link opens one without it.
function markVisited(address) {
  window.history.replaceState({ ...window.history.state, mouldVisited: true }, "", address);
}

const isOnOwnLink = (mould) => mould.links.has(location.hash.replace(CHANGED, ""));

// Firefox does not tell a page that its present address was opened again. So once the reader has
// moved on from a link, the address must differ from it.
export function leaveLink(mould) {
  if (isOnOwnLink(mould) && !location.hash.endsWith(CHANGED)) markVisited(location.href + CHANGED);
}

export async function copyLink(mould) {
  if (!hasAddress()) {
    mould.say(
      "A notebook or a frame has no address to share. Copy the link on the book’s page, " +
        'or write a page with Mould(…).save("mould.html") and copy it there.',
    );
    return;
  }
  const { view } = mould.dataset;
  const fragment = writeLink({ view, n: ofView(view).indexOf(mould) + 1, ...mould.setting() });
  if (!fragment) {
    mould.say("There are too many walls for a link. Erase some.");
    return;
  }
  const address = Object.assign(new URL(location.href), { search: "", hash: fragment }).href;
  // A reload then keeps the setting too.
  markVisited(address);
  mould.links.add(fragment);
  write(mould.ui.notice, "");
  try {
    await navigator.clipboard.writeText(address);
    mould.say(COPIED);
    setTimeout(() => mould.ui.word.textContent === COPIED && mould.say(""), 4000);
  } catch {
    // Browsers keep the clipboard from pages that are served without encryption.
    mould.say("Copy this link:", address);
  }
}

// Every mould of a page reads the address, and the one that it names takes the setting.
// If it is too damaged to name any, the first says so. `entry` is the state of the history's entry,
// if the reader came to it from within the page.
export function followLink(mould, entry) {
  if (!isLink(location.hash) || !hasAddress()) return;
  // The reader has come back to the link that they began from, and keeps what they made of it.
  if (entry?.mouldVisited && isOnOwnLink(mould)) {
    leaveLink(mould);
    return;
  }
  let named = moulds()[0];
  let notice = "";
  try {
    const fields = readLink(location.hash);
    const found = ofView(fields.text("view"))[fields.number("n", 1, Infinity) - 1];
    if (!found) throw new BadLink(UNFIT);
    named = found;
    if (named === mould) mould.apply(fields);
  } catch (error) {
    if (!(error instanceof BadLink)) throw error;
    if (named === mould) {
      mould.apply(mould.usual);
      notice = `This link ${error.message}, so here is the usual mould.`;
    }
  }
  write(mould.ui.notice, notice);
  if (named !== mould) return;
  mould.links = new Set([location.hash.replace(CHANGED, "")]);
  markVisited(location.href);
  reveal(mould);
}

// On a phone a mould is taller than the screen, so its top is what must show.
function reveal(mould) {
  const scroll = () => mould.scrollIntoView({ block: "start", behavior: "instant" });
  scroll();
  // Pictures and equations above it are still taking their places. The browser keeps what is in
  // view steady only once the page has loaded.
  if (document.readyState !== "complete") window.addEventListener("load", scroll, { once: true });
}
