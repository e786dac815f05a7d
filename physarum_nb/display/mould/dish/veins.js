// The mould's tubes, drawn as veins. Thick tubes pull their nodes towards them, and each half of one
// curves on into its likeliest sequel, so that veins run smooth and fork. A thin one wanders alone.

import { outline, TURN } from "../common/canvas.js";
import { clamp, least, max, min, range, scatter, sin } from "../common/numbers.js";
import { gap, mix } from "./geometry.js";

// A tube with less D than the first is not drawn, and one with more than the second shines.
const FAINT = 0.012;
const STRONG = 0.3;
// With marks of fewer pixels than this, a halo would hardly show, and there are many to draw.
const HALO_FROM = 10;

// Opaque shades from the agar's colour up, since overlaps of translucent ones would show.
const AGAR = [32, 43, 44];
const LEVELS = 40;
const shades = (...top) =>
  range(LEVELS + 1).map((level) => {
    const part = min(1, 1.3 * (level / LEVELS) ** 0.6);
    return `rgb(${AGAR.map((x, i) => Math.round(x + part * (top[i] - x)))})`;
  });
// A vein's layers, from the bottom up, and the width of each as a multiple of the vein's.
const HALO = { shades: shades(52, 58, 38), width: (D) => 2.2 * min(D + 0.2, 1) };
const SKIN = { shades: shades(206, 164, 36), width: () => 1.15 };
const CORE = { shades: shades(247, 222, 92), width: (D) => min(2 * D - 0.55, 0.7) };

const shifted = (point, offset, times = 1) => [
  point[0] + times * offset[0],
  point[1] + times * offset[1],
];
const scattered = (a, b, size) => [size * (scatter(a) - 0.5), size * (scatter(b) - 0.5)];
// From 0 for a thin tube, which wanders, to 1 for a thick one.
const tautness = (D) => clamp(5 * D - 0.5, 0, 1);

export class Veins {
  constructor(ends, layout) {
    const { points, lines, arms } = layout;
    Object.assign(this, { ends, layout });
    // What is shown trails the truth by a few frames, so that the picture does not flicker.
    this.shown = new Float64Array(ends.length);
    // Short tubes, and their nodes, stray less from their places.
    const spans = lines.map(({ from, to }) => min(gap(from, to), 1));
    this.wander = spans.map((span, tube) => scattered(tube, tube + 1 / 3, 0.3 * span));
    this.jitter = arms.map((tubes, node) => {
      const span = min(...tubes.map((tube) => spans[tube]), 1);
      return scattered(2 * node, 2 * node + 1, 0.24 * span);
    });
    // Parallel tubes bow apart.
    this.bows = ends.map(([u, v], tube) => {
      const twins = arms[u].filter((other) => u !== v && ends[other].includes(v));
      const [p, q] = [points[min(u, v)], points[max(u, v)]];
      const bow = (twins.indexOf(tube) + 0.5) / (2 * twins.length || 2) - 0.25;
      return [bow * (p[1] - q[1]), bow * (q[0] - p[0])];
    });
  }

  // Move what is shown towards the truth, by the part `ease` of the way.
  follow(D, ease) {
    const { shown } = this;
    for (let tube = 0; tube < D.length; tube++)
      shown[tube] += ease * (min(D[tube], 2) - shown[tube]);
  }

  // Where a node without food is drawn.
  pulled(node) {
    const { points, arms } = this.layout;
    const point = points[node];
    let [x, y, total] = [0, 0, 0.2];
    for (const tube of arms[node]) {
      const [u, v] = this.ends[tube];
      const other = points[u === node ? v : u];
      const weight = this.shown[tube] ** 2;
      x += weight * (other[0] - point[0]);
      y += weight * (other[1] - point[1]);
      total += weight;
    }
    const pull = [clamp(x / total, -0.6, 0.6), clamp(y / total, -0.6, 0.6)];
    return shifted(shifted(point, pull, 0.3), this.jitter[node]);
  }

  bowed(point, tube) {
    const slack = 1 - tautness(this.shown[tube]);
    return shifted(shifted(point, this.bows[tube]), this.wander[tube], slack);
  }

  // Each curve is { tube, D, from, via, to }. A thin tube has one. A thick one has one from its
  // middle to each end, with a `side` of 0 or 1.
  curves(foods) {
    const { ends, shown, layout } = this;
    const isFood = new Set(foods);
    const places = layout.points.map((point, node) =>
      isFood.has(node) ? point : this.pulled(node),
    );
    const middles = ends.map(([u, v], tube) => this.bowed(mix(places[u], places[v], 0.5), tube));

    const half = (tube, side) => {
      const node = ends[tube][side];
      const [D, from, end] = [shown[tube], middles[tube], places[node]];
      const taut = tautness(D);
      const next = least(layout.arms[node], (arm) => -shown[arm] * gap(from, middles[arm]) ** 2);
      const goesOn = isFood.has(node) || next === tube ? 0 : clamp((4 * shown[next]) / D - 1, 0, 1);
      const to = mix(end, middles[next], taut * goesOn * min(1, 0.6 / gap(end, middles[next])));
      return { tube, D, side, from, via: mix(this.bowed(end, tube), from, (1 - taut) / 2), to };
    };
    const curves = [];
    ends.forEach(([u, v], tube) => {
      const D = shown[tube];
      if (tautness(D)) curves.push(half(tube, 0), half(tube, 1));
      else if (D >= FAINT) {
        const via = this.bowed(middles[tube], tube);
        curves.push({ tube, D, side: 0, from: places[u], via, to: places[v] });
      }
    });
    return curves.sort((a, b) => a.D - b.D);
  }

  // `style` has the size of a `mark` and of a `pixel`, and the pulse's `beat`.
  draw(pen, { foods, flow }, style) {
    const curves = this.curves(foods);
    const strong = curves.filter(({ D }) => D > STRONG);
    if (style.mark > HALO_FROM * style.pixel) strokeLayer(pen, strong, HALO, style);
    strokeLayer(pen, curves, SKIN, style);
    strokeLayer(pen, strong, CORE, style);
    drawGranules(pen, strong, flow.directions(), style);
  }
}

function strokeLayer(pen, curves, layer, { mark, pixel, beat }) {
  for (const curve of curves) {
    const { from, via, to } = curve;
    const D = min(curve.D, 1.3);
    const pulse = 1 + 0.1 * sin(beat - from[0] - from[1]);
    // Idle tubes are just under a pixel wide: a browser draws those twice as fast.
    const width = max(0.98 * pixel, layer.width(D) * pulse * mark * (0.43 * D - 0.01));
    pen.beginPath();
    pen.moveTo(from[0], from[1]);
    pen.quadraticCurveTo(via[0], via[1], to[0], to[1]);
    outline(pen, layer.shades[Math.round(LEVELS * min(D, 1))], width);
  }
}

// Granules shuttle to and fro, as the real mould's do.
function drawGranules(pen, curves, directions, { mark, beat }) {
  pen.beginPath();
  for (const { tube, D, side, from, via, to } of curves) {
    const way = directions[tube] * (2 * side - 1);
    const along = (9 + scatter(tube + side / 2) + 2 * way * sin(beat / 5)) % 1;
    const [x, y] = mix(mix(from, via, along), mix(via, to, along), along);
    pen.moveTo(x, y);
    pen.arc(x, y, 0.08 * mark * min(D, 1) * sin(Math.PI * along), 0, TURN);
  }
  pen.fillStyle = "#fffbe0";
  pen.fill();
}
