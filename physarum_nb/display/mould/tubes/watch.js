// What is measured on the crowd itself.

import { abs } from "../common/numbers.js";

// A mould is on a path beyond this |c|, and otherwise in the middle.
export const ON_PATH = 0.5;

// The crowd's habits over whole periods of the light, under one setting of the controls.
export class Habits {
  // The last full reading, or null. It has
  //
  //   height    the mean of the crowd's `measure`, as on the hill
  //   middle    the share of time spent on neither path
  //   switches  a mould's changes of path in a period
  reading = null;

  constructor(crowd, measure) {
    Object.assign(this, { crowd, measure });
    // The path that each mould was last on, as 1 or -1.
    this.paths = new Int8Array(crowd.size);
    this.begin();
  }

  begin() {
    const before = this.crowd[this.measure];
    this.sums = { before, steps: 0, middle: 0, switches: 0 };
  }

  step({ period, span }) {
    const { crowd, paths, sums } = this;
    sums.steps++;
    for (let i = 0; i < crowd.size; i++) {
      const c = crowd.c(i);
      if (abs(c) <= ON_PATH) sums.middle++;
      else {
        if (c * paths[i] < 0) sums.switches++;
        paths[i] = Math.sign(c);
      }
    }
    const elapsed = sums.steps * crowd.dt;
    if (elapsed < span) return;
    this.reading = {
      height: (crowd[this.measure] - sums.before) / elapsed,
      middle: sums.middle / sums.steps / crowd.size,
      switches: (sums.switches / crowd.size) * (period / elapsed),
    };
    this.begin();
  }
}

// Means over the last whole beat of a shaking: each mould's c, and the first mould's two D.
export class BeatMeans {
  constructor(crowd) {
    this.crowd = crowd;
    this.begin();
    this.step(true);
  }

  begin() {
    this.sums = { steps: 0, c: new Float64Array(this.crowd.size), D: [0, 0] };
  }

  step(beaten) {
    const { crowd, sums } = this;
    sums.steps++;
    for (let i = 0; i < crowd.size; i++) sums.c[i] += crowd.c(i);
    for (const path of [0, 1]) sums.D[path] += crowd.D[path];
    if (!beaten) return;
    this.choices = sums.c.map((total) => total / sums.steps);
    this.D = sums.D.map((total) => total / sums.steps);
    this.begin();
  }

  c(i) {
    return this.choices[i];
  }
}
