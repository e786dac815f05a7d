// The element that holds a view, and gives it time. The browser tells the element when it joins and
// leaves a page. A view is made from its controls, the setup that Python wrote and a source of
// random numbers, and it has:
//
//   dt, step()                 one step of the model
//   pace()                     the units of time that a second should cover
//   draw(seconds, ink, speed)  a frame, so many seconds after the last, in the page's text colour
//   restart()
//   setting(), apply(fields)   what a link holds; `apply` reads all of it before it changes a thing
//   ripe(), summary()          for print: whether there is something to see yet, and the setting

import { Screen } from "../../screen.js";
import { REDUCED_MOTION } from "./calm.js";
import { PRINT } from "./canvas.js";
import { pressed, readout, write } from "./controls.js";
import { asFields } from "./link.js";
import { Random } from "./model.js";
import { min } from "./numbers.js";
import { copyLink, followLink, leaveLink } from "./sharing.js";

// Milliseconds of a frame that the model may take. A slow device gets slow time, not few frames.
const BUDGET = 14;
// Milliseconds for which printing may wait for the model.
const PRINT_BUDGET = 8000;
const PRINT_INK = "rgb(17, 17, 17)";
const NO_FULL_SCREEN = 'This frame may not fill the screen. Try Mould(…).save("mould.html").';

// markup.py defines a subclass for each view, which has its `makeView` and its `markup`.
export class Mould extends HTMLElement {
  // The steps that are due, the time of the last frame, and the request for the next.
  owed = 0;
  last = 0;
  request = 0;
  // The link that it last followed, and those that were copied from it since.
  links = new Set();

  connectedCallback() {
    const fresh = !this.view;
    if (fresh) this.build();
    this.watch();
    // A link counts the page's moulds, so it must wait for all of them.
    if (document.readyState === "loading") {
      document.addEventListener("DOMContentLoaded", () => followLink(this));
    } else if (fresh) followLink(this);
  }

  disconnectedCallback() {
    this.watching.abort();
    this.visible = false;
  }

  build() {
    const setup = JSON.parse(this.dataset.setup);
    const root = this.attachShadow({ mode: "open" });
    root.innerHTML = this.constructor.markup;
    const ui = Object.fromEntries([...root.querySelectorAll("[id]")].map((n) => [n.id, n]));
    ui.about.textContent = setup.alt;
    for (const [name, colour] of Object.entries(setup.colours)) {
      ui.all.style.setProperty(`--${name}`, colour);
    }
    this.ui = ui;
    const random = new Random(setup.seed ?? Math.random() * 2 ** 32);
    this.view = this.constructor.makeView(ui, setup, random);
    this.usual = asFields(this.setting());
    this.screen = new Screen({
      host: this,
      screen: ui.screen,
      button: ui.full,
      // In a page that `Mould.save` wrote, the view always fills the window.
      always: this.parentElement?.classList.contains("mould-page"),
      changed: () => this.wake(),
      refused: () => this.say(NO_FULL_SCREEN),
    });

    ui.play.onclick = () => this.play(!this.playing);
    ui.reset.onclick = () => this.view.restart();
    ui.word.onclick = () => this.say("");
    ui.notice.onclick = () => write(ui.notice, "");
    ui.share.onclick = () => copyLink(this);
    this.play(!REDUCED_MOTION.matches);
    // The style sheet makes a change of theme end in a transition.
    for (const type of ["input", "click", "transitionend"]) {
      root.addEventListener(type, () => this.wake());
    }
    for (const type of ["input", "click"]) {
      root.addEventListener(type, ({ target }) => target === ui.share || leaveLink(this));
    }
    root.addEventListener("input", () => this.say(""));
    root.addEventListener("keydown", pressed);
  }

  // Listen to the page until the element leaves it.
  watch() {
    this.watching = new AbortController();
    const { signal } = this.watching;
    const seen = (entries) => {
      this.visible = entries.at(-1).isIntersecting;
      this.wake();
    };
    const inView = new IntersectionObserver(seen, { rootMargin: "-10% 0px" });
    const resized = new ResizeObserver(() => this.wake());
    inView.observe(this);
    resized.observe(this.ui.screen);
    signal.onabort = () => [inView, resized].forEach((observer) => observer.disconnect());

    // Unlike "hashchange", this tells whether the reader has been at that address before.
    window.addEventListener("popstate", (event) => followLink(this, event.state), { signal });
    window.addEventListener("keydown", (event) => this.screen.pressed(event), { signal });
    // Every browser tells of printing beforehand. Chromium tells again once the paper is laid out.
    window.addEventListener("beforeprint", () => this.print(true), { signal });
    window.addEventListener("afterprint", () => this.print(false), { signal });
    PRINT.addEventListener("change", ({ matches }) => this.print(matches), { signal });
    if (PRINT.matches) this.print(true);
  }

  get speed() {
    return 2 ** this.ui.speed.value;
  }

  setting() {
    return { speed: this.speed, ...this.view.setting() };
  }

  apply(fields) {
    const { speed } = this.ui;
    const wanted = fields.number("speed", 2 ** speed.min, 2 ** speed.max);
    this.view.apply(fields);
    speed.value = Math.log2(wanted);
    this.say("");
    this.wake();
  }

  // A word to the reader, perhaps with an address for them to copy.
  say(words, address = "") {
    write(this.ui.word, words);
    Object.assign(this.ui.address, { value: address, hidden: !address });
    if (address) this.ui.address.select();
  }

  play(playing) {
    this.playing = playing;
    this.ui.play.textContent = playing ? "Pause" : "Play";
    this.ui.all.classList.toggle("paused", !playing);
  }

  // A mould that has hardly run is first run on, unless the reader has paused it where they want.
  print(printing) {
    this.printing = printing;
    this.wake();
    if (!printing) return;
    const { view } = this;
    const held = !this.playing && view.state().clock.t > 0;
    const deadline = performance.now() + PRINT_BUDGET;
    while (!held && !view.ripe() && performance.now() < deadline) view.step();
    write(this.ui.summary, view.summary());
    this.draw(0);
  }

  wake() {
    this.request ||= requestAnimationFrame((now) => this.frame(now));
  }

  frame(now) {
    const { view } = this;
    const running = this.playing && (this.visible || this.screen.filled) && !this.printing;
    const seconds = running && this.last ? min((now - this.last) / 1000, 0.1) : 0;
    this.request = 0;
    this.last = running ? now : 0;
    this.owed += (seconds * this.speed * view.pace()) / view.dt;
    const deadline = performance.now() + BUDGET;
    for (; this.owed >= 1 && performance.now() < deadline; this.owed--) view.step();
    this.owed %= 1;
    this.draw(seconds);
    if (running) this.wake();
  }

  draw(seconds) {
    const { ui, speed } = this;
    readout(ui.speed, `× ${+speed.toPrecision(2)}`);
    if (!ui.screen.clientWidth) return;
    const ink = this.printing ? PRINT_INK : getComputedStyle(ui.all).color;
    if (!this.printing) this.screen.fit();
    this.view.draw(seconds, ink, speed);
  }
}
