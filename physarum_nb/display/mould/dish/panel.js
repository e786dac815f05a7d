// The numbers beside the dish.

import { CLEAR, curve, disc, line, sheet } from "../common/canvas.js";
import { write } from "../common/controls.js";
import { max, min } from "../common/numbers.js";
import { HISTORY } from "./scores.js";
import { rivalOf } from "./words.js";

function threeDigits(value, unit) {
  if (value === Infinity) return "∞";
  if (!value) return "–";
  return unit ? `${+value.toPrecision(3)} ${unit}` : `${+value.toPrecision(3)}`;
}

// A score against time, over a band for the agitation, with the rival's score as a dashed line.
function plot(canvas, entries, rival, { ink, colours }) {
  const { pen, width, height } = sheet(canvas);
  const values = [rival, ...entries.map(({ value }) => value)].filter(Number.isFinite);
  const low = 0.9 * min(...values);
  const high = 1.1 * max(...values);
  const x = (k) => (k * (width - 5)) / max(entries.length, HISTORY / 4);
  const y = (value) => (height * (high - min(value, high))) / (high - low || 1);

  const band = entries.map(({ loudness }, k) => [x(k), height * (1 - loudness)]);
  curve(pen, [[0, height], ...band, [x(band.length - 1), height]], CLEAR, 1);
  pen.fillStyle = `${colours.other}55`;
  pen.fill();
  if (rival) line(pen, [0, y(rival)], [width, y(rival)], colours.first, 1.5, [4, 4]);
  const trace = entries.map(({ value }, k) => [x(k), y(value)]);
  curve(pen, trace, ink, 1.5);
  if (trace.length) disc(pen, ...trace.at(-1), 3, ink);
}

export function showScores(ui, dish, style) {
  const { now, before, history } = dish.scores;
  const { unit } = dish.scene;
  ui.scores.classList.toggle("units", Boolean(unit));
  const tree = dish.routes.treeScore;
  for (const name of ["length", "trip"]) {
    write(ui[name], now ? threeDigits(now[name], unit) : "…");
    write(ui[`${name}Was`], before ? `was ${threeDigits(before[name])}` : "");
    write(ui[`${name}Tree`], threeDigits(tree[name], unit));
    write(ui[`${name}Rival`], rivalOf(dish));
    const entries = history.map((entry) => ({
      value: entry[name],
      loudness: entry.agitation / ui.noise.max,
    }));
    plot(ui[`${name}Plot`], entries, tree[name], style);
  }
  const stopped = dish.shaking ? "if the shaking stopped after a beat" : "if the noise stopped now";
  write(ui.note, dish.agitated ? stopped : `at t = ${dish.clock.t.toFixed()}`);
}
