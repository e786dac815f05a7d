// Where everything lies in a dish. The unit of length is a typical tube, and y points down.

import { clamp, least, max, min, range, sqrt } from "../common/numbers.js";
import { gap } from "./geometry.js";

// The picture's width over its height, as in view.css.
const ASPECT = 1.2;
// Walls and the lamp lie on a grid with so many steps across the network, so that a link can
// give their places exactly.
export const GRID = 2000;
// With more foods or tubes than these, everything is drawn smaller, down to a part of its size.
const FEW_FOODS = 6;
const FEW_TUBES = 600;
const SMALLEST = 0.3;

export class Layout {
  constructor({ points, ends }) {
    const spans = ends.map(([u, v]) => gap(points[u], points[v])).sort((a, b) => a - b);
    const extent = max(...points.flat()) || 1;
    const typical = spans[Math.floor(spans.length / 2)];
    // The unit, in the scene's own. It is not a typical tube if the network is very small or large.
    this.unit = clamp(typical, extent / 50, extent / 8);
    this.spacing = typical / this.unit;
    this.gridStep = extent / this.unit / GRID;
    this.points = points.map(([x, y]) => [x / this.unit, y / this.unit]);
    this.lines = ends.map(([u, v]) => ({ from: this.points[u], to: this.points[v] }));
    // The tubes that meet at each node.
    this.arms = points.map(() => []);
    ends.forEach((pair, tube) => pair.forEach((node) => this.arms[node].push(tube)));

    // The network's size, and the part of the plane that the picture shows.
    this.width = max(...this.points.map(([x]) => x));
    this.height = max(...this.points.map(([, y]) => y));
    const across = max(1.08 * this.width + 1.2, 1.33 * this.height + 1.7);
    this.frame = {
      left: (this.width - across) / 2,
      top: (this.height - across / ASPECT) / 2 + across / 70,
      width: across,
      height: across / ASPECT,
    };
    // The radii of a finger and of the lamp's beam.
    this.reach = max(0.5, across / 28);
    this.beam = max(1.9, across / 7);
    // A point that is further than this from every node lies off the network.
    this.verge = max(this.reach, min(0.75 * this.spacing, 1.5));
  }

  // The size of the marks, a food or a vein's girth, among so many foods.
  markAmong(foods) {
    const room = min(FEW_FOODS / foods, FEW_TUBES / this.lines.length);
    return this.reach * clamp(sqrt(room), SMALLEST, 1);
  }

  // Whether the nodes fill their rectangle, as a lattice's do and a map's do not.
  get isFull() {
    const samples = range(21 * 21).map((k) => [
      (this.width * (k % 21)) / 20,
      (this.height * Math.floor(k / 21)) / 20,
    ]);
    const covered = (sample) => this.points.some((point) => gap(point, sample) < this.spacing);
    return (this.knownFull ??= samples.every(covered));
  }

  // The point at these parts of the picture's width and height.
  locate(across, down) {
    const { left, top, width, height } = this.frame;
    return [left + across * width, top + down * height];
  }

  nearest(point, nodes = range(this.points.length)) {
    return least(nodes, (node) => gap(this.points[node], point));
  }

  toGrid(point) {
    return point.map((x) => Math.round(x / this.gridStep));
  }

  fromGrid(steps) {
    return steps.map((count) => count * this.gridStep);
  }

  snap(point) {
    return this.fromGrid(this.toGrid(point));
  }
}
