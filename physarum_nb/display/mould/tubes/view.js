// The view "tubes": one mould, its history, its crowd, and the hill of their score against the
// noise or the shaking. common/element.js says what a view must have.

import { lampsFlash, MOST_BEATS, noteOnMeans, shakingFlashes } from "../common/calm.js";
import { choose, chosen, drag, make, write } from "../common/controls.js";
import { Crowd } from "../common/crowd.js";
import { Clock, seenLight } from "../common/model.js";
import { clamp, max, min, sqrt } from "../common/numbers.js";
import { Shaker } from "../common/shaking.js";
import { Hill } from "./hill.js";
import { BY_HAND, Knobs } from "./knobs.js";
import { TubesPicture } from "./picture.js";
import { CrowdPlot, drawHistory, HILL_MARGIN, HillPlot, HISTORY } from "./plots.js";
import { BeatMeans, Habits } from "./watch.js";
import { FAST, verdict } from "./words.js";

// Time slows to show a shaking, but a period of the light takes at most so many seconds for that.
const PATIENCE = 16;
// With fewer samples than this to a beat, the history would show a shaking as a solid band.
const FEWEST_SAMPLES = 8;

// Units of time in a second: a period takes four seconds, within reason.
function briskPace({ light, period }) {
  if (light.phi.length === 1) return 160;
  return period < FAST ? 60 : clamp(period / 4, min(period, 60), 700);
}

// All that the hill depends on: the conditions, but for the one along its axis.
function groundOf({ light, period, strength, beat, against, axis }) {
  const shaking = axis.name === "shaking" ? [beat, against] : strength && [strength, beat, against];
  return JSON.stringify([light, period, axis.name, shaking]);
}

class TubesView {
  picture = new TubesPicture();
  hillPlot = new HillPlot();

  constructor(ui, setup, random) {
    Object.assign(this, { ui, setup, random, dt: setup.dt });
    // A shaken mould may keep both tubes nearly equal, and the sign of c would flatter it.
    this.measure = setup.shaking ? "tracking" : "score";
    ui.overlapName.hidden = ui.presets.hidden = Boolean(setup.shaking);
    ui.trackingName.hidden = !setup.shaking;
    ui.size.textContent = setup.size;
    this.knobs = new Knobs(ui, setup);
    this.conditions = this.knobs.read();
    this.restart();

    for (const [title, scene] of Object.entries(setup.presets)) {
      ui.presets.append(make("button", { textContent: title, onclick: () => this.open(scene) }));
    }
    drag(ui.picture, (x, y) => {
      choose(ui.lights, BY_HAND);
      this.knobs.lampX = clamp(400 * x, 90, 310);
      ui.lamp.value = ((y - 0.5) * 280) / 122;
    });
    drag(ui.hill, (x) => {
      const [slider, width] = [this.knobs.axisSlider, ui.hill.clientWidth];
      slider.value = (slider.max * (x * width - HILL_MARGIN)) / (width - 2 * HILL_MARGIN);
    });
    ui.all.addEventListener("input", () => this.read());
  }

  // A slow light's presets differ only in their noise, so the run goes on from one to the next.
  open(scene) {
    const goesOn = chosen(this.ui.lights) === scene.light && this.conditions.period >= FAST;
    this.knobs.set(scene);
    this.read();
    if (!goesOn || this.conditions.period < FAST) this.restart(scene.start);
  }

  // What was measured under other conditions says nothing about these.
  read() {
    const [before, now] = [this.conditions, this.knobs.read()];
    this.conditions = now;
    if (groundOf(now) !== groundOf(before)) this.hill.forget();
    if (JSON.stringify(now) !== JSON.stringify(before)) {
      this.habits = new Habits(this.crowd, this.measure);
    }
    if (now.strength && !before.strength) this.beatMeans = new BeatMeans(this.crowd);
  }

  restart(start = this.setup.start) {
    const { setup, random, measure } = this;
    this.clock = new Clock();
    this.shaker = new Shaker();
    this.crowd = new Crowd(setup.size, start, setup, random);
    this.crowdPlot = new CrowdPlot(this.crowd);
    this.habits = new Habits(this.crowd, measure);
    this.beatMeans = new BeatMeans(this.crowd);
    this.hill = new Hill(start, setup, random, measure);
    // The first mould's samples, and the crowd's integral at the times of the recent ones.
    this.history = [];
    this.marks = [{ t: 0, integral: 0 }];
  }

  pace() {
    const { strength, beat, span } = this.conditions;
    const brisk = briskPace(this.conditions);
    return strength ? min(max(MOST_BEATS * beat, span / PATIENCE), brisk) : brisk;
  }

  // The time between two samples. The history holds ten seconds, or more to show a whole period.
  get interval() {
    const { strength, span } = this.conditions;
    return max(this.pace() / 60, strength ? (1.5 * span) / HISTORY : 0);
  }

  get historyOfMeans() {
    const { strength, beat } = this.conditions;
    return strength > 0 && beat < FEWEST_SAMPLES * this.interval;
  }

  // How brightly each lamp shines, from 0 to 1.
  glows(flashes) {
    const { light } = this.conditions;
    const { first, second } = seenLight(light, this.clock.phase, flashes);
    return [first, second].map((phi) => sqrt(max(phi, 0) / max(0.1, ...light.phi.flat())));
  }

  step() {
    const { conditions, clock, shaker, crowd, dt } = this;
    const { light, period, alpha, strength, beat, against } = conditions;
    const mean = clock.tick(light, period, dt);
    crowd.step(alpha, mean, strength * shaker.tick(beat, dt), against);
    if (strength) this.beatMeans.step(shaker.beaten);
    if (clock.t - this.marks.at(-1).t >= this.interval - dt / 2) this.sample();
    if (light.phi.length === 1) return;
    this.habits.step(conditions);
    // The scouts do not slow down for a shaking.
    const hurry = Math.round(briskPace(conditions) / this.pace());
    for (let k = 0; k < hurry; k++) this.hill.step(conditions);
  }

  sample() {
    const { conditions, clock, crowd, marks, history } = this;
    marks.push({ t: clock.t, integral: crowd[this.measure] });
    while (marks[1].t <= clock.t - conditions.span) marks.shift();
    const c = (this.historyOfMeans ? this.beatMeans : crowd).c(0);
    const glow = this.glows(lampsFlash(conditions.light, conditions.period, this.pace()));
    if (history.push({ c, glow }) > HISTORY) history.shift();
  }

  // The crowd's score over the last whole period; NaN before there is one.
  get score() {
    const [{ t, integral }] = this.marks;
    const elapsed = this.clock.t - t;
    return elapsed < this.conditions.span ? NaN : (this.crowd[this.measure] - integral) / elapsed;
  }

  draw(seconds, ink, speed) {
    const { ui, conditions, knobs, crowd, beatMeans, picture, hill, score } = this;
    const { light, period, alpha, strength, beat, byHand, axis } = conditions;
    const { colours } = this.setup;
    const style = { seconds, ink, colours };
    const pace = speed * this.pace();
    const means = {
      lamps: lampsFlash(light, period, pace),
      tubes: seconds > 0 && strength > 0 && shakingFlashes(beat, pace),
    };
    const hand = byHand && { x: knobs.lampX, y: +ui.lamp.value };
    const { D } = means.tubes ? beatMeans : crowd;
    picture.draw(ui.picture, D, this.glows(means.lamps), hand, seconds, colours);
    write(ui.means, noteOnMeans(means));
    ui.ofMeans.hidden = !this.historyOfMeans;
    drawHistory(ui.history, this.history, (this.historyOfMeans ? beatMeans : crowd).c(0), style);
    const dots = { crowd: strength ? beatMeans : crowd, glow: picture.glow, together: !alpha };
    this.crowdPlot.draw(ui.crowd, dots, style);
    this.hillPlot.draw(ui.hill, hill, { part: axis.value / axis.end, score }, style);
    const { headline, detail, found = false } = verdict(this);
    write(ui.headline, headline);
    write(ui.detail, detail);
    ui.headline.classList.toggle("found", found);
    write(ui.g, isNaN(score) ? "…" : score.toFixed(2).replace("-0.00", "0.00"));
    knobs.show(conditions);
  }

  setting() {
    return this.knobs.setting();
  }

  apply(fields) {
    this.knobs.apply(fields);
    this.conditions = this.knobs.read();
    this.restart();
  }

  // A little over two periods, or else a full history.
  ripe() {
    return this.history.length === HISTORY || this.clock.t > 2.2 * this.conditions.span;
  }

  summary() {
    return `At t = ${this.clock.t.toFixed()}, with ${this.knobs.describe(this.conditions)}.`;
  }

  state() {
    return { clock: this.clock, crowd: this.crowd };
  }
}

export const makeView = (ui, setup, random) => new TubesView(ui, setup, random);
