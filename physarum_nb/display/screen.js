// The button "Full screen" of a live mould or a slider. The view is laid out at a modest width, and
// then magnified as a whole, so that its text grows with its picture. screen.css has the styles.

const lineage = (node) => (node ? [node, ...lineage(node.parentElement)] : []);

export class Screen {
  // `host` stays in the page, while `screen` within it fills the display, and magnifies its only
  // child. With `always`, it fills the window at other times. The owner must call `fit` when told
  // that it has `changed`, and after any change of size.
  constructor({ host, screen, button, always = false, changed, refused }) {
    Object.assign(this, { host, screen, button, always, changed, refused });
    // Each box around the host, and how far it was scrolled.
    this.places = [];
    this.widthOnPage = 0;
    button.onclick = () => (this.full ? this.leave() : this.enter());
    screen.onfullscreenchange = () => this.show(screen.matches(":fullscreen"));
    this.show(false);
  }

  get filled() {
    return this.full || this.always;
  }

  async enter() {
    const { host } = this;
    this.places = lineage(host).map((box) => ({ box, top: box.scrollTop }));
    if (!this.always) {
      this.widthOnPage = this.screen.offsetWidth;
      // The page behind must not close the gap.
      host.style.minHeight = `${host.offsetHeight}px`;
    }
    try {
      await this.screen.requestFullscreen();
    } catch {
      // An iPhone has no full screen, so the view fills the window. In a frame that gains nothing.
      if (window.top === window) this.show(true);
      else {
        this.show(false);
        this.refused();
      }
    }
  }

  leave() {
    if (document.fullscreenElement) document.exitFullscreen();
    else this.show(false);
  }

  pressed({ key }) {
    if (key === "Escape" && this.full) this.leave();
  }

  show(full) {
    this.full = full;
    this.button.textContent = full ? "Leave full screen" : "Full screen";
    this.screen.classList.toggle("filled", this.filled);
    if (!full) this.comeBack();
    this.changed();
  }

  // Firefox lays out the page behind at the display's width, and so loses the reader's place.
  comeBack() {
    this.screen.classList.remove("wide", "scrolls");
    this.host.style.minHeight = "";
    for (const { box, top } of this.places.splice(0)) box.scrollTo({ top, behavior: "instant" });
  }

  // Magnify the view to fit, on a ground that suits the page's text.
  fit() {
    if (!this.filled) return;
    const { classList, style, clientWidth, clientHeight, firstElementChild: sheet } = this.screen;
    classList.toggle("wide", clientWidth > clientHeight);
    const ink = getComputedStyle(sheet).color;
    const [red, green, blue] = ink.match(/[\d.]+/g).map(Number);
    style.setProperty("--ground", red + green + blue > 384 ? "#14181e" : "#fff");
    const across = clientWidth / sheet.offsetWidth;
    const zoom = Math.min(across, clientHeight / sheet.offsetHeight);
    // On an upright screen a tall view scrolls, rather than be smaller than it was on the page.
    const shrinks = zoom < 1 || zoom * sheet.offsetWidth < this.widthOnPage;
    const scrolls = clientWidth <= clientHeight && zoom < across && shrinks;
    classList.toggle("scrolls", scrolls);
    style.setProperty("--zoom", scrolls ? across : zoom);
  }
}
