// The view "plane": a crowd in the (D_1, D_2) plane, released from a start that the reader moves.
// common/element.js says what a view must have.

import { curve, disc, line, ring, sheet } from "../common/canvas.js";
import { drag, make, readout, write } from "../common/controls.js";
import { Crowd } from "../common/crowd.js";
import { Clock } from "../common/model.js";
import { max, min } from "../common/numbers.js";

// The margin around the plane, as a part of the canvas, so that moulds on the walls show whole.
const EDGE = 0.03;
// The time by which the crowd has gathered at its stable states.
const GATHERED = 100;

export function makeView(ui, setup, random) {
  const { colours, extent, wells, saddles, borders, meanHolds, presets, dt } = setup;
  const light = setup.lights[setup.light];
  const start = () => [+ui.first.value, +ui.second.value];
  const well = (c) => saddles.filter((saddle) => c > saddle.c).length;
  // A conductivity as a part of the canvas, and back.
  const partOf = (D) => EDGE + ((1 - 2 * EDGE) * D) / extent;
  const conductivity = (part) => (extent * (part - EDGE)) / (1 - 2 * EDGE);
  let clock, crowd, alpha;

  // The fates are settled in the first moments, so time starts slowly and gathers pace.
  const pace = () => min(1 + 0.5 * clock.t, 250);

  function restart() {
    clock = new Clock();
    crowd = new Crowd(setup.size, start(), setup, random);
  }

  const step = () => crowd.step(alpha, clock.tick(light, setup.period, dt));

  function drawGrid(pen, place) {
    for (let D = 0; D <= extent; D += 0.5) {
      const colour = D ? `${colours.single}33` : colours.single;
      line(pen, place([D, 0]), place([D, extent]), colour, 1);
      line(pen, place([0, D]), place([extent, D]), colour, 1);
    }
  }

  function drawLandmarks(pen, place, size) {
    for (const border of borders) curve(pen, border.map(place), colours.single, 1.3, [5, 5]);
    for (const { D, colour } of wells) disc(pen, ...place(D), 0.03 * size, `${colours[colour]}44`);
  }

  function draw(_, ink) {
    const { pen, width: size } = sheet(ui.plane);
    const place = ([first, second]) => [size * partOf(first), size * (1 - partOf(second))];
    drawGrid(pen, place);
    if (meanHolds) drawLandmarks(pen, place, size);

    const counts = wells.map(() => 0);
    for (let i = 0; i < crowd.size; i++) {
      const k = well(crowd.c(i));
      const colour = `${colours[wells[k].colour]}bb`;
      counts[k]++;
      disc(pen, ...place(crowd.D.subarray(2 * i)), 1.2 + size / 300, colour);
    }
    if (meanHolds) for (const { D } of saddles) ring(pen, ...place(D), 4, ink, 1);
    ring(pen, ...place(start()), 11, ink, 2.5);
    ui.handle.style.left = `${100 * partOf(ui.first.value)}%`;
    ui.handle.style.top = `${100 * (1 - partOf(ui.second.value))}%`;

    wells.forEach(({ row }, k) => {
      write(row.querySelector("b"), `${counts[k]}`);
      row.style.setProperty("--share", `${(100 * counts[k]) / crowd.size}%`);
    });
    write(ui.time, clock.t.toFixed(clock.t < 10 ? 1 : 0));
    readout(ui.noise, alpha.toFixed(3));
    for (const input of [ui.first, ui.second]) readout(input, (+input.value).toFixed(2));
  }

  function moveStart(D) {
    [ui.first.value, ui.second.value] = D;
    restart();
  }

  const setting = () => ({ noise: alpha, start1: +ui.first.value, start2: +ui.second.value });

  function apply(fields) {
    const noise = fields.slider("noise", ui.noise);
    moveStart([fields.slider("start1", ui.first), fields.slider("start2", ui.second)]);
    ui.noise.value = alpha = noise;
  }

  function summary() {
    const [first, second] = start().map((D) => D.toFixed(2));
    return `All started from (${first}, ${second}), with noise α = ${alpha.toFixed(3)}.`;
  }

  for (const point of wells) {
    point.row = make("p");
    point.row.style.setProperty("--bar", colours[point.colour]);
    point.row.append(make("span", { textContent: point.name }), make("b"));
    ui.wells.append(point.row);
  }
  for (const [textContent, D] of Object.entries(presets)) {
    ui.presets.append(make("button", { textContent, onclick: () => moveStart(D) }));
  }
  ui.across.style.left = ui.up.style.bottom = `${100 * partOf(1)}%`;
  drag(ui.plane, (x, y) => moveStart([x, 1 - y].map(conductivity)), ui.handle);
  ui.first.oninput = ui.second.oninput = restart;
  ui.noise.oninput = () => (alpha = +ui.noise.value);
  ui.first.max = ui.second.max = extent;
  ui.noise.max = max(0.12, setup.alpha);
  ui.noise.value = alpha = setup.alpha;
  ui.key.hidden = !meanHolds;
  ui.noKey.hidden = meanHolds;
  ui.size.textContent = setup.size;
  moveStart(setup.start);

  const ripe = () => clock.t >= GATHERED;
  const state = () => ({ clock, crowd });
  return { dt, step, pace, draw, restart, setting, apply, ripe, summary, state };
}
