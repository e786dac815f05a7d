// The scores of a dish as time goes by. Noise or shaking holds every tube ajar, so while the dish
// is agitated by either, they are those of a copy that has rested without it.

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
  // Each entry is { length, trip, agitation }: the noise, or the strength of the shaking.
  history = [];
  // When a settled dish last began to be agitated, and when the dish last was.
  onsetAt = -Infinity;
  agitatedAt = -Infinity;

  constructor(dish) {
    this.dish = dish;
    this.forget();
  }

  // Drop the resting copy, the score of the last one, and the score from before the agitation.
  forget() {
    this.copy = this.rested = this.before = null;
  }

  // The score to show, or null while there is none.
  get now() {
    const { agitated, routes, D } = this.dish;
    return this.rested ?? (agitated ? null : routes.scoreKept(D));
  }

  get unsettled() {
    const { clock, changedAt } = this.dish;
    return clock.t <= changedAt + SETTLING;
  }

  beforeStep() {
    const { agitated, clock, routes, D } = this.dish;
    if (agitated && clock.t > this.agitatedAt + CLOSING && !this.unsettled) {
      this.before = routes.scoreKept(D);
      this.onsetAt = clock.t;
    }
  }

  afterStep() {
    const { agitated, alpha, shaking, clock, scene } = this.dish;
    if (agitated) {
      this.restCopy();
      this.agitatedAt = clock.t;
    } else if (clock.t > this.agitatedAt + CLOSING) {
      this.copy = this.rested = null;
    }
    const due = clock.t > HISTORY_BEGINS && clock.t % INTERVAL < scene.dt;
    if (due && this.now) {
      this.history.push({ ...this.now, agitation: shaking?.strength ?? alpha });
      if (this.history.length > HISTORY) this.history.shift();
    }
  }

  // The copy takes a step for each of the dish's, under the light of the moment it was made.
  restCopy() {
    const { dish } = this;
    // What is left of a shaken dish depends on the phase, so it is copied between two beats.
    if (!this.copy && dish.shaking && !dish.shaker.beaten) return;
    this.copy ??= { D: dish.D.slice(), phi: dish.phi.slice(), until: dish.clock.t + REST };
    const { D, phi, until } = this.copy;
    if (dish.adapt(D, phi) < STILL || dish.clock.t > until) {
      this.rested = dish.routes.scoreKept(D);
      this.copy = null;
    }
  }
}
