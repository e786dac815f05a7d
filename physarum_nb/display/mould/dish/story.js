// A story is a list of acts, which work the dish in turn. An act has
//
//   from      the time at which it begins, counted from the story's beginning
//   alpha     the noise; with `fadesTo`, this falls to that value by the next act
//
// and perhaps
//
//   words     a function of the dish, for what it says
//   waits     on a first act: it counts from when the dish was last disturbed, so that a dish
//             which has settled goes straight on
//   compares  later scores are compared with those at its beginning
//   shaking   the { strength, period } of a push on all tubes
//   door      a point at which it opens a wall
//   lamp      a function of the dish, for where it puts a lamp if the dish has none
//   amount    a function of the multiple of the demands, for the new one

import { max } from "../common/numbers.js";

export class Story {
  // `treatment` is the key of the treatment that these acts are, if they are one.
  constructor(acts, dish, treatment) {
    Object.assign(this, { acts, dish, treatment });
    this.begunAt = dish.clock.t;
    this.perform();
  }

  get inLastAct() {
    return this.act === this.acts.at(-1);
  }

  get setsAmount() {
    return this.acts.some(({ amount }) => amount);
  }

  // The time since the story's beginning. The margin is for the rounding of the clock.
  time() {
    const { clock, changedAt, scores } = this.dish;
    const [first, second] = this.acts;
    if (first.waits && (this.act ?? first) === first) {
      const disturbedAt = first.alpha ? changedAt : max(changedAt, scores.agitatedAt);
      this.begunAt = max(disturbedAt, clock.t - second.from);
    }
    return clock.t - this.begunAt + 1e-6;
  }

  perform() {
    const { acts, dish } = this;
    const t = this.time();
    const next = acts.find(({ from }) => from > t);
    const act = acts.findLast(({ from }) => from <= t);
    if (act !== this.act) this.begin(act);
    dish.alpha = act.alpha;
    if (act.fadesTo) {
      dish.alpha += ((act.fadesTo - act.alpha) * (t - act.from)) / (next.from - act.from);
    }
  }

  begin(act) {
    const { dish } = this;
    const { door, lamp, amount, shaking, compares } = act;
    const score = dish.scores.now;
    this.act = act;
    dish.shake(shaking);
    if (door) {
      dish.erase({ from: door, to: door });
      dish.rearranged();
      this.door = door;
    }
    if (lamp && !dish.lamp) {
      dish.lamp = dish.layout.snap(lamp(dish));
      dish.rearranged();
    }
    if (amount) {
      this.amountBefore = dish.amount;
      dish.amount = amount(dish.amount);
      dish.stirred();
    }
    if (compares || (amount && dish.amount !== this.amountBefore)) dish.scores.before = score;
  }
}
