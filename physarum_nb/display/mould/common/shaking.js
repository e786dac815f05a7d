// A regular push, s sin(2πt/P), as the keyword `push` gives it to the package's simulators.

import { sin } from "./numbers.js";

// Keeps the phase apart from the time, so that a new period causes no jump.
export class Shaker {
  phase = 0;
  // Whether a beat ended in the last step.
  beaten = false;

  // Go one step on, and return the sine in the middle of that step.
  tick(period, dt) {
    const wave = sin(2 * Math.PI * (this.phase + dt / period / 2));
    this.phase += dt / period;
    this.beaten = this.phase > 1 - 1e-9;
    if (this.beaten) this.phase -= 1;
    return wave;
  }
}
