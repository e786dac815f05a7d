// What every view takes from the model: the force, the noise, the light and the time.

import { clamp, sqrt } from "./numbers.js";

export const sigmoid = (x, epsilon) => ((1 + epsilon) * x * x) / (epsilon + x * x);

// Random numbers, by the generator sfc32.
export class Random {
  constructor(seed) {
    this.state = Int32Array.of(0x9e3779b9, 0x243f6a88, seed, 1);
    for (let i = 0; i < 20; i++) this.uniform();
  }

  // One number from -1 to 1.
  uniform() {
    const { state } = this;
    const word = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + word;
    return word / 2 ** 31;
  }

  // Fill a typed array with standard normals, by the polar method.
  // That makes pairs, and a typed array drops the one too many.
  fill(z) {
    let i = 0;
    while (i < z.length) {
      const u = this.uniform();
      const v = this.uniform();
      const r = u * u + v * v;
      if (r >= 1 || r === 0) continue;
      const scale = sqrt((-2 * Math.log(r)) / r);
      z[i++] = u * scale;
      z[i++] = v * scale;
    }
  }
}

// The means of Φ_1, of Φ_2 and of c_r, the darker path, over `span` periods from the phase `from`.
export function meanLight({ edges, phi }, from, span) {
  const mean = { first: 0, second: 0, darker: 0 };
  const to = from + span;
  const whole = Math.floor(to);
  phi.forEach(([first, second], k) => {
    const width = edges[k + 1] - edges[k];
    const before = clamp(from - edges[k], 0, width);
    const weight = (whole * width + clamp(to - whole - edges[k], 0, width) - before) / span;
    mean.first += weight * first;
    mean.second += weight * second;
    mean.darker += weight * Math.sign(second - first);
  });
  return mean;
}

// The light as the eye takes it. One that would flash on the screen is shown as its mean.
export const seenLight = (light, phase, flashes) => meanLight(light, phase, flashes ? 1 : 1e-6);

// Keeps the time. The light's phase is kept apart, so that a new period causes no jump.
export class Clock {
  t = 0;
  phase = 0;

  // Go one step on, and return the mean light of that step.
  tick(light, period, dt) {
    const mean = meanLight(light, this.phase, dt / period);
    this.phase = (this.phase + dt / period) % 1;
    this.t += dt;
    return mean;
  }
}
