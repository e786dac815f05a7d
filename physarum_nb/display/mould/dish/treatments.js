// What can be done to the dish in view, whatever its food, walls, lamp and model. Links name a
// treatment by its key. story.js describes the acts.

import { least, max } from "../common/numbers.js";
import { gap, middle } from "./geometry.js";
import { outcome, saying } from "./words.js";

export const LEAST_AMOUNT = 0.25;
// A dish is shaken with the push s sin(2πt/P) on all its tubes in step, for whole beats.
const SHAKING = { strength: 0.4, period: 20 };
const BEATS = 8;

const SETTLE = {
  from: 0,
  alpha: 0,
  waits: true,
  words: () => saying("First it settles.", "Without noise, busy tubes swell and idle ones wither."),
};

// The middle of the thick tube that is nearest to the centre of a dish.
function busySpot({ layout, open, D }) {
  const thickest = max(...D);
  const centre = [layout.width / 2, layout.height / 2];
  const spots = open.filter((tube) => D[tube] > thickest / 2).map((t) => middle(layout.lines[t]));
  return least(spots, (spot) => gap(spot, centre)) ?? centre;
}

export const lighting = (lamp) => [
  {
    from: 0,
    alpha: 0.1,
    waits: true,
    words: () => saying("First it grows.", "Then we look at what a lamp does to it."),
  },
  { from: 80, alpha: 0.1, lamp },
];

function underLoudNoise(dish) {
  const { now, before } = dish.scores;
  if (!(now?.length > 1.1 * before?.length)) return saying("Loud noise.", outcome(dish));
  return saying("Too loud.", `Noise opens tubes, needed or not. ${outcome(dish)}`);
}

function withLessFlow(dish) {
  const { before, unsettled } = dish.scores;
  const reason = "A loop lasts only while both of its sides are busy.";
  if (!before) return saying("The least flow.", `The amount can go no lower. ${outcome(dish)}`);
  return saying("Less flow.", unsettled ? reason : outcome(dish));
}

export const TREATMENTS = {
  anneal: {
    title: "Anneal",
    acts: [
      SETTLE,
      {
        from: 80,
        alpha: 0.3,
        fadesTo: 0.03,
        words: () => saying("Annealing.", "The noise starts loud and fades: no level to tune."),
      },
      {
        from: 680,
        alpha: 0,
        words: (dish) => saying("Cooled.", `${outcome(dish)} Another run may differ.`),
      },
    ],
  },
  shake: {
    title: "Shake",
    acts: [
      SETTLE,
      {
        from: 80,
        alpha: 0,
        shaking: SHAKING,
        words: () => saying("Shaking.", "All tubes are pushed in step. Nothing in it is random."),
      },
      {
        from: 80 + BEATS * SHAKING.period,
        alpha: 0,
        words: (dish) => saying("Shaken.", outcome(dish)),
      },
    ],
  },
  "less-flow": {
    title: "Less flow",
    acts: [
      SETTLE,
      {
        from: 100,
        alpha: 0,
        // Half, to the nearest step of the slider.
        amount: (amount) => max(Math.round(10 * amount) / 20, LEAST_AMOUNT),
        words: withLessFlow,
      },
    ],
  },
  "too-loud": {
    title: "Too loud",
    acts: [
      {
        from: 0,
        alpha: 0.1,
        words: () => saying("Some noise.", "It holds idle tubes ajar. Then we turn it up."),
      },
      { from: 200, alpha: 0.35, compares: true, words: underLoudNoise },
    ],
  },
  light: { title: "Light", acts: lighting(busySpot) },
};
