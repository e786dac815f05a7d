// The hill: how well a mould keeps to the dark, against the strength of the noise or the shaking.
// It is measured by small crowds of scouts, each at its own level, on a clock of their own.

import { Crowd } from "../common/crowd.js";
import { Clock } from "../common/model.js";
import { max, min, range } from "../common/numbers.js";
import { Shaker } from "../common/shaking.js";

const LEVELS = 21;
const SCOUTS = 20;
// The hill is the mean of at most about so many rounds.
const MEMORY = 20;

export class Hill {
  clock = new Clock();
  shaker = new Shaker();

  // `measure` names the crowd's integral whose mean is the height: "score" or "tracking".
  constructor(start, setup, random, measure) {
    this.scouts = range(LEVELS).map(() => new Crowd(SCOUTS, start, setup, random));
    Object.assign(this, { dt: setup.dt, measure });
    this.forget();
  }

  forget() {
    this.heights = Array(LEVELS).fill(0);
    this.rounds = 0;
    this.beginRound();
  }

  beginRound() {
    this.begunAt = this.clock.t;
    for (const scout of this.scouts) scout[this.measure] = 0;
  }

  // Each scout has the crowd's conditions, but for the one that runs along the hill.
  step({ light, period, span, alpha, strength, beat, against, axis }) {
    const { clock, dt, heights, scouts } = this;
    const mean = clock.tick(light, period, dt);
    const wave = this.shaker.tick(beat, dt);
    scouts.forEach((scout, k) => {
      const level = (k * axis.end) / (LEVELS - 1);
      if (axis.name === "noise") scout.step(level, mean, strength * wave, against);
      else scout.step(alpha, mean, level * wave, against);
    });
    const elapsed = clock.t - this.begunAt;
    if (elapsed < span) return;
    this.rounds++;
    scouts.forEach((scout, k) => {
      heights[k] += (scout[this.measure] / elapsed - heights[k]) / min(this.rounds, MEMORY);
    });
    this.beginRound();
  }

  get top() {
    return max(...this.heights);
  }

  // Places on the hill are parts of its axis, from 0 to 1.
  get summit() {
    return this.heights.indexOf(this.top) / (LEVELS - 1);
  }

  heightAt(part) {
    const at = part * (LEVELS - 1);
    const k = min(Math.floor(at), LEVELS - 2);
    return this.heights[k] + (at - k) * (this.heights[k + 1] - this.heights[k]);
  }
}
