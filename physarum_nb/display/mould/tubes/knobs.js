// The controls of the view "tubes", and the conditions that they set:
//
//   light, period    the light; `byHand` if the reader holds the lamp
//   span             the whole periods over which a mean is taken
//   alpha            the noise, which is 0 if only shaking is chosen
//   strength, beat   the s and P of the push s sin(2πt/P), with s = 0 if only noise is chosen
//   against          whether path 2 gets the opposite push
//   axis             what runs along the hill: its { name, value, end }

import { choose, chosen, radios, readout } from "../common/controls.js";
import { BadLink, UNFIT } from "../common/link.js";
import { clamp, max, min } from "../common/numbers.js";

export const BY_HAND = "by hand";
const CAUSES = ["noise", "shaking", "both"];
const WAYS = ["in step", "against"];

const shortly = (period) => (period < 100 ? period.toPrecision(2) : period.toFixed());

// A slider of the logarithm, whose range takes in `value`.
function logarithmic(input, low, high, value) {
  input.min = Math.log10(min(low, value));
  input.max = Math.log10(max(high, value));
  input.value = Math.log10(value);
}

export class Knobs {
  // Where the reader holds the lamp, across the picture.
  lampX = 200;

  constructor(ui, setup) {
    Object.assign(this, { ui, lights: setup.lights, canShake: Boolean(setup.shaking) });
    const { strength, period } = setup.shaking ?? { strength: 0, period: 20 };
    this.lightNames = [...Object.keys(setup.lights), BY_HAND];
    radios(ui.lights, this.lightNames);
    logarithmic(ui.period, 0.2 * Math.PI, 2000 * Math.PI, setup.period);
    ui.noise.max = max(0.4, setup.alpha);
    ui.strength.max = max(0.4, strength);
    ui.strength.value = strength;
    logarithmic(ui.beat, 2, 200, period);
    if (this.canShake) {
      radios(ui.cause, CAUSES);
      radios(ui.way, WAYS);
      choose(ui.cause, "shaking");
      choose(ui.way, "in step");
    }
    ui.cause.hidden = !this.canShake;
    this.set(setup);
  }

  set({ light, alpha, period }) {
    const { ui } = this;
    choose(ui.lights, light);
    ui.noise.value = alpha;
    ui.period.value = Math.log10(period);
  }

  get cause() {
    return this.canShake ? chosen(this.ui.cause) : "noise";
  }

  // The slider under the hill.
  get axisSlider() {
    return this.cause === "shaking" ? this.ui.strength : this.ui.noise;
  }

  get litPath() {
    const y = +this.ui.lamp.value;
    return y ? `path ${y < 0 ? 1 : 2}` : "neither";
  }

  read() {
    const { ui, cause, axisSlider } = this;
    const name = chosen(ui.lights);
    const lit = [-1, 1].map((side) => 0.1 * clamp(3 * side * ui.lamp.value, 0, 1));
    const light = this.lights[name] ?? { edges: [0, 1], phi: [lit] };
    const period = 10 ** ui.period.value;
    return {
      light,
      period,
      byHand: name === BY_HAND,
      span: light.phi.length === 1 ? 600 : period * Math.ceil(200 / period),
      alpha: cause === "shaking" ? 0 : +ui.noise.value,
      strength: cause === "noise" ? 0 : +ui.strength.value,
      beat: 10 ** ui.beat.value,
      against: cause !== "noise" && chosen(ui.way) === "against",
      axis: {
        name: cause === "shaking" ? "shaking" : "noise",
        value: +axisSlider.value,
        end: +axisSlider.max,
      },
    };
  }

  // Show the controls that matter, with their values.
  show({ light, period, beat, byHand }) {
    const { ui, cause } = this;
    ui.period.parentNode.hidden = light.phi.length === 1;
    ui.lamp.parentNode.hidden = !byHand;
    ui.noise.parentNode.hidden = cause === "shaking";
    for (const control of [ui.strength, ui.beat, ui.way]) {
      control.parentNode.hidden = cause === "noise";
    }
    ui.picture.style.touchAction = byHand ? "none" : "";
    for (const input of [ui.noise, ui.strength]) readout(input, (+input.value).toFixed(3));
    readout(ui.period, shortly(period));
    readout(ui.beat, shortly(beat));
    readout(ui.lamp, this.litPath);
  }

  setting() {
    const { ui } = this;
    const usual = {
      light: chosen(ui.lights),
      noise: +ui.noise.value,
      period: 10 ** ui.period.value,
      lamp: +ui.lamp.value,
      lampx: this.lampX,
    };
    if (!this.canShake) return usual;
    const shaking = { strength: +ui.strength.value, beat: 10 ** ui.beat.value };
    return { ...usual, cause: this.cause, ...shaking, way: chosen(ui.way) };
  }

  apply(fields) {
    const { ui } = this;
    const power = (name, input) => fields.number(name, 10 ** input.min, 10 ** input.max);
    const scene = {
      light: fields.choice("light", this.lightNames),
      alpha: fields.slider("noise", ui.noise),
      period: power("period", ui.period),
    };
    const lamp = [fields.slider("lamp", ui.lamp), fields.number("lampx", 0, 400)];
    if (fields.has("cause")) {
      if (!this.canShake) throw new BadLink(UNFIT);
      const [cause, way] = [fields.choice("cause", CAUSES), fields.choice("way", WAYS)];
      const [strength, beat] = [fields.slider("strength", ui.strength), power("beat", ui.beat)];
      choose(ui.cause, cause);
      choose(ui.way, way);
      [ui.strength.value, ui.beat.value] = [strength, Math.log10(beat)];
    } else choose(ui.cause, "noise");
    [ui.lamp.value, this.lampX] = lamp;
    this.set(scene);
  }

  // The conditions in words, for paper.
  describe({ light, period, byHand, alpha, strength, beat, against }) {
    const way = against ? "of one tube against the other" : "of both tubes in step";
    const shaking = `a shaking ${way} (s = ${strength.toFixed(3)}, P = ${shortly(beat)})`;
    const noise = `noise α = ${alpha.toFixed(3)}`;
    const causes = { noise, shaking, both: `${noise}, ${shaking}` }[this.cause];
    const timing =
      light.phi.length === 1 ? "a steady light" : `a light of period ${shortly(period)}`;
    return `${causes} and ${byHand ? `the lamp over ${this.litPath}` : timing}`;
  }
}
