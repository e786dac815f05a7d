// The scores of a dish as time goes by. Noise holds every tube ajar, so under noise they are those
// of a copy that has rested without it.

// How long a copy may rest, and the drift below which it is at rest before that.
const REST = 40;
const STILL = 1e-3;
// A dish has settled so long after a change, and its idle tubes have closed so long after noise.
const SETTLING = 10;
const CLOSING = 5;
// The history skips the first withering, and then has an entry at each interval.
const HISTORY_BEGINS = 30;
const INTERVAL = 4;
export const HISTORY = 200;

export class Scores {
  // Each entry is { length, trip, alpha }.
  history = [];
  // When the noise last came on in a settled dish, and when it was last on.
  shakenAt = -Infinity;
  noisyAt = -Infinity;

  constructor(dish) {
    this.dish = dish;
    this.forget();
  }

  // Drop the resting copy, the score of the last one, and the score from before the noise.
  forget() {
    this.copy = this.rested = this.before = null;
  }

  // The score to show, or null while there is none.
  get now() {
    const { alpha, routes, D } = this.dish;
    return this.rested ?? (alpha ? this.before : routes.scoreKept(D));
  }

  beforeStep() {
    const { alpha, clock, changedAt, routes, D } = this.dish;
    if (alpha && !this.copy && !this.rested && clock.t > changedAt + SETTLING) {
      this.before = routes.scoreKept(D);
      this.shakenAt = clock.t;
    }
  }

  afterStep() {
    const { alpha, clock, scene } = this.dish;
    if (alpha) {
      this.restCopy();
      this.noisyAt = clock.t;
    } else if (clock.t > this.noisyAt + CLOSING) {
      this.copy = this.rested = null;
    }
    const due = clock.t > HISTORY_BEGINS && clock.t % INTERVAL < scene.dt;
    if (due && (this.rested || !alpha)) {
      this.history.push({ ...this.now, alpha });
      if (this.history.length > HISTORY) this.history.shift();
    }
  }

  // The copy takes a step for each of the dish's, under the light of the moment it was made.
  restCopy() {
    const { dish } = this;
    this.copy ??= { D: dish.D.slice(), phi: dish.phi.slice(), until: dish.clock.t + REST };
    const { D, phi, until } = this.copy;
    if (dish.adapt(D, phi, 0) < STILL || dish.clock.t > until) {
      this.rested = dish.routes.scoreKept(D);
      this.copy = null;
    }
  }
}
