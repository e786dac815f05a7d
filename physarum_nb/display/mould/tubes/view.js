// The view "tubes": one mould, its history, its crowd, and the hill of g(0) against the noise.
// common/element.js says what a view must have.

import { choose, chosen, drag, make, radios, readout, write } from "../common/controls.js";
import { Crowd } from "../common/crowd.js";
import { Clock, meanLight, seenLight } from "../common/model.js";
import { clamp, max, min, range, sqrt } from "../common/numbers.js";
import { TubesPicture } from "./picture.js";
import { CrowdPlot, drawHistory, HILL_MARGIN, HillPlot, HISTORY } from "./plots.js";

// The hill is measured by small crowds of scouts, each at its own noise.
const LEVELS = 21;
const SCOUTS = 20;
// A light with a shorter period than this is a blur to the mould.
const LONGEST_BLUR = 25;
const BY_HAND = "by hand";

const saying = (headline, detail) => ({ headline, detail });

export function makeView(ui, setup, random) {
  const { lights, presets, colours, dt } = setup;
  const lightNames = [...Object.keys(lights), BY_HAND];
  const picture = new TubesPicture();
  const hillPlot = new HillPlot();
  const hand = { x: 200, y: -1 };
  const loudest = max(0.4, setup.alpha);
  const level = (k) => (k * loudest) / (LEVELS - 1);
  const hill = Array(LEVELS).fill(0);
  // What the controls say.
  let name, light, period, alpha;
  // The run: the crowd, its first mould's samples, and the crowd's score at recent times.
  let clock, crowd, crowdPlot, history, marks;
  // The scouts, how often they have measured the hill, and when they last began.
  let scouts, rounds, roundStart;

  const steady = () => light.phi.length === 1;
  // Units of time in a second: a period takes four seconds, within reason.
  const pace = () =>
    steady() ? 160 : period < LONGEST_BLUR ? 60 : clamp(period / 4, min(period, 60), 700);
  // g(0) is a mean over whole periods.
  const span = () => (steady() ? 600 : period * Math.ceil(200 / period));
  const brightness = (phi) => sqrt(max(phi, 0) / max(0.1, ...light.phi.flat()));

  function glows(speed) {
    const { first, second } = seenLight(light, clock.phase, period < 0.7 * speed * pace());
    return [brightness(first), brightness(second)];
  }

  function read() {
    const before = [name, period].join();
    name = chosen(ui.lights);
    [alpha, period, hand.y] = [+ui.noise.value, 10 ** ui.period.value, +ui.lamp.value];
    const lit = [-1, 1].map((side) => 0.1 * clamp(3 * side * hand.y, 0, 1));
    light = lights[name] ?? { edges: [0, 1], phi: [lit] };
    ui.period.parentNode.hidden = steady();
    ui.lamp.parentNode.hidden = name in lights;
    ui.picture.style.touchAction = name in lights ? "" : "none";
    if (scouts && before !== [name, period].join()) forget();
  }

  function forget() {
    [rounds, roundStart] = [0, clock.t];
    hill.fill(0);
    for (const scout of scouts) scout.score = 0;
  }

  function restart(start = setup.start) {
    clock = new Clock();
    crowd = new Crowd(setup.size, start, setup, random);
    crowdPlot = new CrowdPlot(crowd);
    scouts = hill.map(() => new Crowd(SCOUTS, start, setup, random));
    history = [];
    marks = [{ t: 0, score: 0 }];
    forget();
  }

  function step() {
    const mean = clock.tick(light, period, dt),
      t = clock.t;
    crowd.step(alpha, mean);
    if (t - marks.at(-1).t >= pace() / 60 - dt / 2) {
      marks.push({ t, score: crowd.score });
      while (marks[1].t <= t - span()) marks.shift();
      if (history.push({ c: crowd.c(0), glow: glows(1) }) > HISTORY) history.shift();
    }
    if (steady()) return;
    for (let k = 0; k < LEVELS; k++) scouts[k].step(level(k), mean);
    if (t - roundStart < span()) return;
    rounds++;
    scouts.forEach((scout, k) => {
      hill[k] += (scout.score / (t - roundStart) - hill[k]) / min(rounds, 20);
      scout.score = 0;
    });
    roundStart = t;
  }

  // The crowd's g(0) over the last whole period; NaN before there is one.
  const overlap = () => {
    const elapsed = clock.t - marks[0].t;
    return elapsed < span() ? NaN : (crowd.score - marks[0].score) / elapsed;
  };

  function verdictOnMeanLight() {
    const { first, second } = meanLight(light, 0, 1);
    const worse = Math.sign(first - second);
    const headline = steady() ? "Steady light." : "Too fast to follow.";
    if (!worse) return saying(headline, "On average both tubes get the same light.");
    const caught = range(crowd.size).filter((i) => worse * crowd.c(i) > 0.5).length;
    return saying(
      headline,
      `On average path ${worse > 0 ? 1 : 2} gets more light, ` +
        `yet it holds ${caught} of the ${crowd.size} moulds.`,
    );
  }

  function verdict() {
    if (name === BY_HAND) {
      return saying("You hold the lamp.", "How much noise does the mould need to get away?");
    }
    if (steady() || period < LONGEST_BLUR) return verdictOnMeanLight();
    if (!rounds) {
      const question = "Can it keep to the dark tube as the lamps take turns?";
      return saying("The mould shuns light.", question);
    }
    const top = max(...hill);
    const at = (alpha / loudest) * (LEVELS - 1);
    const k = min(Math.floor(at), LEVELS - 2);
    if (top < 0.1) {
      return saying("No noise helps.", "The mould cannot follow this light. Try a longer period.");
    }
    if (hill[k] + (at - k) * (hill[k + 1] - hill[k]) > 0.88 * top) {
      const detail = "The mould escapes the lit tube, but seldom leaves the dark one.";
      return saying("Resonance!", detail);
    }
    if (at < hill.indexOf(top)) {
      const detail = "The mould clings to its tube, even in the light. Give it more noise.";
      return saying("Too quiet.", detail);
    }
    return saying("Too loud.", "Noise throws the mould out of the dark tube too. Give it less.");
  }

  const periodText = () => (period < 100 ? period.toPrecision(2) : period.toFixed());
  const litPath = () => (hand.y ? `path ${hand.y < 0 ? 1 : 2}` : "neither");

  function draw(seconds, ink, speed) {
    const g = overlap();
    const style = { seconds, ink, colours };
    picture.draw(ui.picture, crowd.D, glows(speed), name === BY_HAND && hand, seconds, colours);
    drawHistory(ui.history, history, crowd.c(0), style);
    crowdPlot.draw(ui.crowd, picture.glow, style);
    hillPlot.draw(ui.hill, { hill, measured: rounds > 0, loudest, alpha, g }, style);
    const { headline, detail } = verdict();
    write(ui.headline, headline);
    write(ui.detail, detail);
    write(ui.g, isNaN(g) ? "…" : g.toFixed(2).replace("-0.00", "0.00"));
    ui.headline.classList.toggle("found", headline === "Resonance!");
    readout(ui.noise, alpha.toFixed(3));
    readout(ui.period, periodText());
    readout(ui.lamp, litPath());
  }

  function setControls(scene) {
    choose(ui.lights, scene.light);
    ui.noise.value = scene.alpha;
    ui.period.value = Math.log10(scene.period);
    read();
  }

  const setting = () => ({ light: name, noise: alpha, period, lamp: hand.y, lampx: hand.x });

  function apply(fields) {
    const scene = {
      light: fields.choice("light", lightNames),
      alpha: fields.slider("noise", ui.noise),
      period: fields.number("period", 10 ** ui.period.min, 10 ** ui.period.max),
    };
    [ui.lamp.value, hand.x] = [fields.slider("lamp", ui.lamp), fields.number("lampx", 0, 400)];
    setControls(scene);
    restart();
  }

  function summary() {
    const timing = steady() ? "a steady light" : `a light of period ${periodText()}`;
    const lit = name === BY_HAND ? `the lamp over ${litPath()}` : timing;
    return `At t = ${clock.t.toFixed()}, with noise α = ${alpha.toFixed(3)} and ${lit}.`;
  }

  radios(ui.lights, lightNames);
  for (const [title, scene] of Object.entries(presets)) {
    const onclick = () => {
      const same = name === scene.light && period >= LONGEST_BLUR;
      setControls(scene);
      if (!same || period < LONGEST_BLUR) restart(scene.start);
    };
    ui.presets.append(make("button", { textContent: title, onclick }));
  }
  drag(ui.picture, (x, y) => {
    choose(ui.lights, BY_HAND);
    hand.x = clamp(400 * x, 90, 310);
    ui.lamp.value = ((y - 0.5) * 280) / 122;
  });
  drag(ui.hill, (x) => {
    const width = ui.hill.clientWidth;
    ui.noise.value = (loudest * (x * width - HILL_MARGIN)) / (width - 2 * HILL_MARGIN);
  });
  ui.all.addEventListener("input", read);
  ui.noise.max = loudest;
  ui.period.min = Math.log10(min(0.2 * Math.PI, setup.period));
  ui.period.max = Math.log10(max(2000 * Math.PI, setup.period));
  ui.size.textContent = setup.size;
  setControls(setup);
  restart();

  // A little over two rounds of the scouts, or else a full history.
  const ripe = () => history.length === HISTORY || clock.t > 2.2 * span();
  const state = () => ({ clock, crowd });
  return { dt, step, pace, draw, restart, setting, apply, ripe, summary, state };
}
