// The three plots of the view "tubes".

import { curve, disc, line, sheet } from "../common/canvas.js";
import { abs, clamp, easing, max, scatter } from "../common/numbers.js";

// The samples in the plot of c against time.
export const HISTORY = 600;
// The hill's margins are half the slider's thumb, so that the slider is the plot's axis.
export const HILL_MARGIN = 12;

// Light the upper and the lower half of a plot of c, each by its `glow`.
function wash(pen, x, width, height, glow, colours) {
  pen.fillStyle = colours.light;
  for (const path of [0, 1]) {
    pen.globalAlpha = 0.27 * glow[path];
    pen.fillRect(x, (path * height) / 2, width, height / 2);
  }
  pen.globalAlpha = 1;
}

// One mould's samples { c, glow }, and its c now.
export function drawHistory(canvas, history, now, { ink, colours }) {
  const { pen, width, height } = sheet(canvas);
  const x = (k) => (k * (width - 6)) / HISTORY;
  const y = (c) => height / 2 - c * (height / 2 - 7);
  for (let from = 0, k = 1; k <= history.length; k++) {
    const { glow } = history[from];
    if (history[k]?.glow.every((value, path) => abs(value - glow[path]) < 0.02)) continue;
    wash(pen, x(from), x(k - from), height, glow, colours);
    from = k;
  }
  const darker = history.map(({ glow }, k) => [x(k), y(Math.sign(glow[1] - glow[0]))]);
  const choice = history.map(({ c }, k) => [x(k), y(c)]);
  curve(pen, darker, `${colours.single}aa`, 3);
  curve(pen, choice, ink, 1);
  disc(pen, max(x(history.length), 4), y(now), 3.5, ink);
}

// A dot for each mould. It glides to its c four times a second: a running mean would hide the spread.
export class CrowdPlot {
  constructor(crowd) {
    const dot = (_, i) => ({ c: crowd.c(i), aim: crowd.c(i), age: scatter(i) });
    this.dots = Array.from({ length: crowd.size }, dot);
  }

  // `crowd` gives each mould's c. Without noise the dots keep `together`, or they would seem spread.
  draw(canvas, { crowd, glow, together }, { seconds, colours }) {
    const { dots } = this;
    const { pen, width, height } = sheet(canvas);
    const ease = easing(seconds, 0.07);
    wash(pen, 0, width, height, glow, colours);
    for (const [i, dot] of dots.entries()) {
      dot.age += 4 * seconds;
      if (dot.age >= 1 || together || !seconds) {
        dot.aim = crowd.c(i);
        dot.age %= 1;
      }
      dot.c += ease * (dot.aim - dot.c);
      const x = 5 + ((width - 10) * (i + 0.5)) / dots.length;
      const y = height / 2 - dot.c * (height / 2 - 11) + 12 * (scatter(i + 0.5) - 0.5);
      const colour = dot.c > 0.4 ? colours.first : dot.c < -0.4 ? colours.second : colours.middle;
      disc(pen, x, y, width > 200 ? 2.2 : 1.6, colour);
    }
  }
}

// The hill, and on it the crowd's own `score` at this `part` of the axis.
export class HillPlot {
  shown = [];

  draw(canvas, { heights, rounds }, { part, score }, { seconds, ink, colours }) {
    const { pen, width, height } = sheet(canvas);
    const ease = easing(seconds, 0.4);
    const x = (along) => HILL_MARGIN + (width - 2 * HILL_MARGIN) * along;
    const y = (overlap) => height - 6 - (height - 12) * max(overlap, 0);
    this.shown = heights.map((top, k) => ease * top + (1 - ease) * (this.shown[k] ?? 0));
    line(pen, [x(0), y(1)], [x(1), y(1)], `${colours.single}88`, 1, [2, 4]);

    const points = this.shown.map((top, k) => [x(k / (heights.length - 1)), y(top)]);
    pen.globalAlpha = rounds ? 1 : clamp(5 * max(...this.shown), 0, 1);
    curve(pen, points, colours.other, 2);
    pen.lineTo(x(1), y(0));
    pen.lineTo(x(0), y(0));
    pen.fillStyle = `${colours.other}33`;
    pen.fill();
    pen.globalAlpha = 1;
    if (isNaN(score)) return;
    const at = x(part);
    line(pen, [at, height], [at, y(score)], ink, 1.5);
    disc(pen, at, y(score), 5, ink);
  }
}
