// Two paths, as `simulate` integrates them. tests/browser/test_mould.py holds the two together.

import { sigmoid } from "./model.js";
import { sqrt } from "./numbers.js";

// Independent moulds. D holds D_1 and D_2 of each in turn.
export class Crowd {
  // The time integrals of the crowd's means of sign c times c_r, and of c times c_r.
  score = 0;
  tracking = 0;

  constructor(size, start, { epsilon, dt }, random) {
    Object.assign(this, { size, epsilon, dt, random });
    this.D = new Float64Array(2 * size).map((_, i) => start[i % 2]);
    this.z = new Float64Array(2 * size);
  }

  c(i) {
    const first = this.D[2 * i],
      second = this.D[2 * i + 1];
    return (first - second) / (first + second || 1);
  }

  // One Euler-Maruyama step, clamped at the wall. Path 1 gets the push, and path 2 the same or,
  // if it is `against`, the opposite.
  step(alpha, light, push = 0, against = false) {
    const { first: phi1, second: phi2, darker } = light;
    const { D, z, dt, epsilon } = this,
      kick = alpha * sqrt(dt);
    const force = (x) => sigmoid(x, epsilon);
    const [shove1, shove2] = [push * dt, (against ? -push : push) * dt];
    let [signs, choices] = [0, 0];
    if (alpha) this.random.fill(z);
    for (let i = 0; i < D.length; i += 2) {
      const total = D[i] + D[i + 1],
        share = total ? D[i] / total : 0.5;
      const drift1 = force(share) - (1 + phi1) * D[i];
      const drift2 = force(1 - share) - (1 + phi2) * D[i + 1];
      const first = D[i] + drift1 * dt + shove1 + kick * z[i];
      const second = D[i + 1] + drift2 * dt + shove2 + kick * z[i + 1];
      // A tube that dies without noise must not sink into slow, denormal numbers.
      D[i] = first > 1e-60 ? first : 0;
      D[i + 1] = second > 1e-60 ? second : 0;
      signs += Math.sign(D[i] - D[i + 1]);
      choices += this.c(i / 2);
    }
    this.tracking += (darker * choices * dt) / this.size;
    this.score += (darker * signs * dt) / this.size;
  }
}
