// The flow between the foods, and the load that it puts on each tube.

import { range, sqrt, sum } from "../common/numbers.js";
import { StarMesh } from "./star_mesh.js";

// The wall of D, and what every link conducts so that no product is denormal.
export const FLOOR = 1e-60;
const LEAK = FLOOR ** 2;

// Every pair of foods that a route joins. As in `Network`, a group of n shares out 1/√(n - 1).
function allPairs(roots, amount) {
  return range(roots.length).flatMap((source) => {
    const group = range(roots.length).filter((food) => roots[food] === roots[source]);
    const sinks = group.filter((sink) => sink > source);
    return sinks.map((sink) => ({ source, sink, amount: amount / sqrt(group.length - 1) }));
  });
}

// A load is the two-norm of the demands' flows, and flow is linear in the supply. So among n foods
// fewer than n supplies give the same loads as any number of demands. They come from star-mesh
// elimination of the demands themselves, with the squares of the amounts as conductances.
function fewSupplies(count, demands) {
  const weights = range(count).map(() => new Float64Array(count));
  for (const { source, sink, amount } of demands) {
    weights[source][sink] += amount ** 2;
    weights[sink][source] += amount ** 2;
  }
  const supplies = [];
  weights.forEach((star, food) => {
    const later = range(count).slice(food + 1);
    const total = sum(later, (other) => star[other]);
    if (!total) return;
    const supply = new Float64Array(count);
    supply[food] = sqrt(total);
    for (const a of later) {
      supply[a] = -star[a] / sqrt(total);
      for (const b of later) weights[a][b] += (star[a] * star[b]) / total;
    }
    supplies.push(supply);
  });
  return supplies;
}

export class Flow {
  // `open` lists the tubes that no wall cuts. A demand is { source, sink, amount }, where the first
  // two are places in the list `foods`. With no `demands`, every pair of foods is one.
  constructor({ points, ends, length, amount }, open, foods, demands) {
    const pairs = open.map((tube) => ends[tube]);
    const plan = new StarMesh(points.length, pairs, foods);
    const roots = foods.map((node) => plan.rootOf(node));
    const joined = ({ source, sink }) => roots[source] === roots[sink];
    this.plan = plan;
    // The demands that can be met, whether some cannot, and whether each food has any.
    this.demands = demands ? demands.filter(joined) : allPairs(roots, amount);
    this.parted = demands ? !demands.every(joined) : new Set(roots).size > 1;
    const served = new Set(this.demands.flatMap(({ source, sink }) => [source, sink]));
    this.fed = foods.map((_, food) => served.has(food));

    // A tube from a node to itself carries nothing.
    this.carriers = open
      .filter((tube) => ends[tube][0] !== ends[tube][1])
      .map((tube) => ({ tube, perLength: 1 / length[tube], ...plan.between(...ends[tube]) }));
    const supplies = fewSupplies(foods.length, this.demands);
    this.width = supplies.length;
    this.supplies = Float64Array.from(foods.flatMap((_, food) => supplies.map((s) => s[food])));
    this.passed = this.supplies.slice();
    this.g = new Float64Array(plan.linkCount);
    this.drops = new Float64Array(plan.linkCount * this.width);
    this.load = new Float64Array(ends.length);
  }

  // Each tube's load under the conductivities D. The next call overwrites the array.
  loads(D) {
    const { plan, carriers, g, passed, width, drops, load } = this;
    g.fill(LEAK);
    for (const { tube, link, perLength } of carriers) g[link] += D[tube] * perLength;
    passed.set(this.supplies);
    plan.removeNodes(g);
    plan.passOn(g, passed, width);
    plan.restoreNodes(g, passed, width, drops);
    for (const { tube, link, perLength } of carriers) {
      let squares = 0;
      for (let s = link * width; s < (link + 1) * width; s++) squares += drops[s] * drops[s];
      load[tube] = D[tube] * perLength * sqrt(squares);
    }
    return load;
  }

  // For the picture: 1 or -1, as a blend of the last flows runs along each tube or against it.
  directions() {
    const { carriers, drops, width } = this;
    const directions = new Int8Array(this.load.length);
    for (const { tube, link, sign } of carriers) {
      let blend = 0;
      for (let s = 0; s < width; s++) blend += drops[link * width + s] / (s + 1);
      directions[tube] = sign * Math.sign(blend);
    }
    return directions;
  }
}
