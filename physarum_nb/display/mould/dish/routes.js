// A network as a railway: its length, a passenger's trip, and the spanning tree that is its rival.

import { least, sum } from "../common/numbers.js";

// A tube with more than this D is kept.
const KEPT = 0.05;
// What stands for a length of 0 is less than this. Such a tube joins its ends, whatever its D.
const NO_LENGTH = 1e-99;

// A binary heap of { node, distance }, which gives the nearest first.
class Queue {
  entries = [];

  add(entry) {
    const { entries } = this;
    let place = entries.length;
    while (place) {
      const parent = Math.floor((place - 1) / 2);
      if (entries[parent].distance <= entry.distance) break;
      entries[place] = entries[parent];
      place = parent;
    }
    entries[place] = entry;
  }

  take() {
    const { entries } = this;
    const nearest = entries[0];
    const last = entries.pop();
    let place = 0;
    for (let child = 1; child < entries.length; child = 2 * place + 1) {
      if (entries[child + 1]?.distance < entries[child].distance) child++;
      if (last.distance <= entries[child].distance) break;
      entries[place] = entries[child];
      place = child;
    }
    if (entries.length) entries[place] = last;
    return nearest;
  }
}

export class Routes {
  // The arguments are as for `Flow`, and the demands are those that it can meet.
  // `lit` tells of each tube whether it lies under the reader's lamp.
  constructor({ points, ends, length }, open, foods, demands, lit) {
    Object.assign(this, { size: points.length, ends, length, open, foods, demands, lit });
  }

  // For each food, by Dijkstra's method: the distance to each node through these tubes, and the
  // step by which the shortest way arrives there.
  waysThrough(tubes) {
    const { size, ends, length } = this;
    const steps = Array.from({ length: size }, () => []);
    for (const tube of tubes) {
      const [u, v] = ends[tube];
      steps[u].push({ tube, from: u, to: v });
      steps[v].push({ tube, from: v, to: u });
    }
    return this.foods.map((start) => {
      const distances = new Float64Array(size).fill(Infinity);
      const arrivals = Array(size);
      const queue = new Queue();
      distances[start] = 0;
      queue.add({ node: start, distance: 0 });
      while (queue.entries.length) {
        const here = queue.take();
        if (here.distance > distances[here.node]) continue;
        for (const step of steps[here.node]) {
          const distance = here.distance + length[step.tube];
          if (distance >= distances[step.to]) continue;
          distances[step.to] = distance;
          arrivals[step.to] = step;
          queue.add({ node: step.to, distance });
        }
      }
      return { distances, arrivals };
    });
  }

  // The length of these tubes, and the mean of the shortest ways through them, with each demand
  // weighted by its amount. The trip is 0 with no demand, and infinite if one has no way.
  // `lit` counts those under the lamp.
  score(tubes) {
    const { foods, demands } = this;
    const ways = this.waysThrough(tubes);
    const travel = ({ source, sink, amount }) => amount * ways[source].distances[foods[sink]];
    return {
      length: sum(tubes, (tube) => (this.length[tube] < NO_LENGTH ? 0 : this.length[tube])),
      trip: demands.length && sum(demands, travel) / sum(demands, ({ amount }) => amount),
      lit: sum(tubes, (tube) => this.lit[tube]),
    };
  }

  // The score of the tubes that are kept. They seldom change, so the last answer is remembered.
  scoreKept(D) {
    const kept = this.open.filter((tube) => D[tube] > KEPT || this.length[tube] < NO_LENGTH);
    const same = kept.length === this.kept?.length && kept.every((e, i) => e === this.kept[i]);
    if (!same) {
      this.kept = kept;
      this.keptScore = this.score(kept);
    }
    return this.keptScore;
  }

  // The tubes of the spanning tree, by Prim's method: again and again, the food that is nearest to
  // one already joined is joined to it, by the shortest way.
  spanningTree() {
    const { foods } = this;
    const ways = this.waysThrough(this.open);
    const waiting = new Set(foods.map((node, food) => ({ node, food, distance: Infinity })));
    const tubes = new Set();
    while (waiting.size) {
      // If no way leads to any of the rest, one of them begins another tree.
      const next = least(waiting, ({ distance }) => distance) ?? [...waiting][0];
      waiting.delete(next);
      for (let step = next.arrivals?.[next.node]; step; step = next.arrivals[step.from]) {
        tubes.add(step.tube);
      }
      const { distances, arrivals } = ways[next.food];
      for (const other of waiting) {
        const distance = distances[other.node];
        if (distance < other.distance) Object.assign(other, { distance, arrivals });
      }
    }
    return [...tubes];
  }

  // Whether every demand could be met without a lit tube.
  get hasDarkWay() {
    this.darkScore ??= this.score(this.open.filter((tube) => !this.lit[tube]));
    return this.darkScore.trip < Infinity;
  }

  get treeScore() {
    return (this.knownTreeScore ??= this.score(this.spanningTree()));
  }
}
