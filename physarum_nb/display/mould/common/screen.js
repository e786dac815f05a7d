// The button "Full screen". The view is laid out at a modest width, and then magnified as a whole,
// so that its text grows with its picture.

import { write } from "./controls.js";
import { min } from "./numbers.js";

// An upright screen gets the layout of a phone, at no more than this width.
const UPRIGHT_WIDTH = 520;

export class Screen {
  // In a page that `Mould.save` wrote, the view always fills the window.
  constructor(mould) {
    this.mould = mould;
    this.ui = mould.ui;
    this.ownsPage = mould.parentElement?.classList.contains("mould-page") ?? false;
    this.ui.full.onclick = () => (this.full ? this.leave() : this.enter());
    this.ui.screen.onfullscreenchange = () => this.show(this.ui.screen.matches(":fullscreen"));
    this.show(false);
  }

  get filled() {
    return this.full || this.ownsPage;
  }

  async enter() {
    // The page behind must not close the gap, or the reader would come back to another place.
    if (!this.ownsPage) this.mould.style.minHeight = `${this.mould.offsetHeight}px`;
    try {
      await this.ui.screen.requestFullscreen();
    } catch {
      // An iPhone has no full screen, so the view fills the window. In a frame that gains nothing.
      if (window.top === window) this.show(true);
      else this.mould.say('This frame may not fill the screen. Try Mould(…).save("mould.html").');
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
    if (!full) this.mould.style.minHeight = "";
    write(this.ui.full, full ? "Leave full screen" : "Full screen");
    this.ui.screen.classList.toggle("filled", this.filled);
    this.mould.wake();
  }

  // Magnify the view to fit, on a ground that suits the page's `ink`.
  fit(ink) {
    const { screen, sheet } = this.ui;
    const { clientWidth: width, clientHeight: height } = screen;
    screen.classList.toggle("wide", this.filled && width > height);
    if (!this.filled) return;
    const [red, green, blue] = ink.match(/[\d.]+/g).map(Number);
    screen.style.setProperty("--ground", red + green + blue > 384 ? "#14181e" : "#fff");
    screen.style.setProperty("--upright-width", `${min(width, UPRIGHT_WIDTH)}px`);
    screen.style.setProperty("--zoom", min(width / sheet.offsetWidth, height / sheet.offsetHeight));
  }
}
