// What is in a dish, and its steps, which are those of `Network.simulate` with the mirror. Under
// a push the mirror would leave every closed tube ajar, so a shaken dish has the clamp.
// tests/browser/test_dish_steps.py holds the two together.

import { Clock, sigmoid } from "../common/model.js";
import { abs, max, range, sqrt } from "../common/numbers.js";
import { Shaker } from "../common/shaking.js";
import { Flow, FLOOR } from "./flow.js";
import { gap, middle, mix } from "./geometry.js";
import { Layout } from "./layout.js";
import { Routes } from "./routes.js";
import { Scores } from "./scores.js";
import { outside, tubesCutBy } from "./walls.js";

// The Φ of the lamp that the reader holds.
const LAMP = 2;

export class Dish {
  // A scene has a network, a model and a start. `DishSetup` in dish_setup.py lists its fields.
  constructor(scene, random) {
    this.scene = scene;
    this.random = random;
    this.layout = new Layout(scene);
    this.tubes = range(scene.ends.length);
    // Each tube's light, and its normal number, in the present step.
    this.phi = new Float64Array(this.tubes.length);
    this.z = new Float64Array(this.tubes.length);

    // What the reader may change. A change of the first four must be followed by `rearranged`,
    // and of the last two by `stirred`. `amount` multiplies every demand.
    this.foods = [...scene.foods];
    this.demands = scene.demands;
    this.walls = (scene.walls ?? []).map((wall) => this.wall(wall));
    this.lamp = null;
    this.alpha = scene.alpha;
    this.linear = scene.linear;
    this.amount = 1;
    this.shake(null);
    this.sow();
  }

  // Start again. A scene with no start of its own has a uniform one, from 0.5 to 1.5.
  sow() {
    const start = (tube) => this.scene.start?.[tube] ?? 1 + this.random.uniform() / 2;
    this.D = Float64Array.from(this.tubes, (tube) => max(start(tube), FLOOR));
    this.clock = new Clock();
    this.scores = new Scores(this);
    this.rearranged();
  }

  // Begin to push all tubes in step, with a { strength, period }, or else stop.
  shake(shaking) {
    this.shaking = shaking;
    this.shaker = new Shaker();
  }

  get agitated() {
    return Boolean(this.alpha || this.shaking);
  }

  rearranged() {
    const { scene, layout, foods, lamp } = this;
    const cut = new Set(this.walls.flatMap((wall) => wall.cuts));
    for (const tube of cut) this.D[tube] = FLOOR;
    this.open = this.tubes.filter((tube) => !cut.has(tube));
    this.flow = new Flow(scene, this.open, foods, this.demands);
    this.lit = layout.lines.map((line) => lamp !== null && gap(middle(line), lamp) < layout.beam);
    this.routes = new Routes(scene, this.open, foods, this.flow.demands, this.lit);
    this.stirred();
  }

  stirred() {
    this.changedAt = this.clock.t;
    this.scores.forget();
  }

  // A wall along a segment. The list of walls is replaced at each change, never altered, so the
  // picture can tell when to draw them again.
  wall({ from, to }) {
    const segment = { from: this.layout.snap(from), to: this.layout.snap(to) };
    return { ...segment, cuts: tubesCutBy(segment, this.layout.lines) };
  }

  build(segment) {
    this.walls = [...this.walls, this.wall(segment)];
  }

  // Rub out the walls along a segment, as a row of circles that overlap.
  erase({ from, to }) {
    const radius = 0.9 * this.layout.reach;
    const count = Math.ceil((4 * gap(from, to)) / radius) || 1;
    for (const k of range(count + 1)) {
      const centre = mix(from, to, k / count);
      this.walls = this.walls
        .flatMap((wall) => outside(wall, centre, radius))
        .map((part) => (part.cuts ? part : this.wall(part)));
    }
  }

  step() {
    const { scene, phi, lit, shaking } = this;
    const { first, second } = this.clock.tick(scene.light, scene.period, scene.dt);
    const ofLamp = [0, first, second];
    for (const tube of this.open) phi[tube] = max(ofLamp[scene.lamp[tube]], lit[tube] ? LAMP : 0);
    this.scores.beforeStep();
    this.random.fill(this.z);
    const push = shaking ? shaking.strength * this.shaker.tick(shaking.period, scene.dt) : 0;
    this.adapt(this.D, phi, this.alpha, push);
    this.scores.afterStep();
  }

  // One Euler-Maruyama step of the conductivities D under the light phi. Returns the largest drift.
  adapt(D, phi, alpha = 0, push = 0) {
    const { epsilon, dt } = this.scene;
    const { amount, linear, z } = this;
    const loads = this.flow.loads(D);
    const kick = alpha * sqrt(dt);
    let fastest = 0;
    for (const tube of this.open) {
      const load = amount * loads[tube];
      const drift = (linear ? load : sigmoid(load, epsilon)) - (1 + phi[tube]) * D[tube];
      const next = D[tube] + (drift + push) * dt + kick * z[tube];
      D[tube] = max(push ? next : abs(next), FLOOR);
      fastest = max(fastest, abs(drift));
    }
    return fastest;
  }
}
