// The words and numbers beside the dish.

import { CLEAR, curve, disc, line, sheet } from "../common/canvas.js";
import { write } from "../common/controls.js";
import { max, min } from "../common/numbers.js";
import { HISTORY } from "./scores.js";

const saying = (headline, detail) => ({ headline, detail });

// `act` is the present act of a preset, if one is playing.
export function verdict(dish, act) {
  const count = dish.foods.length;
  if (count < 2) {
    const detail = "Nothing flows, so the mould withers. It needs two.";
    return saying(count ? "One food." : "No food.", detail);
  }
  if (dish.flow.parted) {
    return saying("Food is cut off.", "No route joins it to the rest. Erase a wall, or move it.");
  }
  if (act) return act;
  if (dish.scores.now?.trip === Infinity) {
    return saying("No way through.", "Some food has only tubes too thin to count.");
  }
  if (count >= dish.scene.mostFoods) return saying("The dish is full.", `It holds ${count} foods.`);
  if (dish.alpha) {
    return saying("Noise on.", "Idle tubes stay ajar, so the mould can try other routes.");
  }
  return saying("No noise.", "Busy tubes swell and idle ones wither. What will noise change?");
}

function threeDigits(value) {
  if (value === Infinity) return "∞";
  return value ? `${+value.toPrecision(3)}` : "–";
}

// A score against time, over a band that shows the noise, with the rival's score as a dashed line.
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
  const tree = dish.routes.treeScore;
  for (const name of ["length", "trip"]) {
    write(ui[name], now ? threeDigits(now[name]) : "…");
    write(ui[`${name}Was`], before ? `was ${threeDigits(before[name])}` : "");
    write(ui[`${name}Tree`], threeDigits(tree[name]));
    write(ui[`${name}Rival`], dish.foods.length > 2 ? "spanning tree" : "shortest way");
    const entries = history.map((entry) => ({
      value: entry[name],
      loudness: entry.alpha / ui.noise.max,
    }));
    plot(ui[`${name}Plot`], entries, tree[name], style);
  }
  write(ui.note, dish.alpha ? "if the noise stopped now" : `at t = ${dish.clock.t.toFixed()}`);
}
