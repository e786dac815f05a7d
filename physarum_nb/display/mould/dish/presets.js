// The presets of the dish. Each brings its own network, so it holds whatever the reader's is.
// Links name them by their keys, which must therefore stay. story.js describes the acts, and
// tests/browser/test_dish_presets.py holds each text against several runs.

import { maze, triangles } from "./lattices.js";

const MAZE = `
  +---+---+---+---+---+---+---+---+---+
  |               |       |         F |
  +   +---+   +---+   +   +   +   +   +
  |       |       |   |       |   |   |
  +---+   +---+   +---+---+---+   +---+
  |           |           |       |   |
  +   +---+---+---+---+   +   +   +   +
  |   |                   |   |   |   |
  +   +   +   +---+---+   +   +   +   +
  |   |   |           |       |   |   |
  +   +---+---+   +   +   +   +   +   +
  |           |   |       |   |       |
  +---+---+   +   +---+---+   +---+   +
  | F         |   |                   |
  +---+---+---+---+---+---+---+---+---+
`;

// Of two dozen random layouts, the one whose gain from noise, and whose rivals, lay nearest to the
// medians. The best case would teach the wrong lesson.
const FIVE_FOODS = [
  [3, 2],
  [7, 4],
  [8, 6],
  [4, 5],
  [0, 2],
];
const FOUR_FOODS = [
  [0, 2],
  [8, 2],
  [0, 6],
  [8, 6],
];
const doubled = (foods) => foods.map(([column, row]) => [2 * column, 2 * row]);

const STUCK = {
  from: 0,
  alpha: 0,
  headline: "No noise.",
  detail: "The mould keeps the first network that it finds, loops and all.",
};

export const PRESETS = {
  maze: {
    title: "Maze",
    scene: () => maze(MAZE),
    acts: [
      {
        from: 0,
        alpha: 0,
        headline: "A maze.",
        detail: "Dead ends and detours wither. The shortest route is left.",
      },
    ],
  },
  "short-cut": {
    title: "Short cut",
    scene: () => maze(MAZE),
    acts: [
      {
        from: 0,
        alpha: 0,
        headline: "A maze.",
        detail: "The mould finds its route. Then we open a short cut.",
      },
      {
        from: 60,
        alpha: 0,
        door: [2, 4.5],
        headline: "A short cut, missed.",
        detail: "The wall in the ring is gone, but so thin a tube cannot grow.",
      },
      {
        from: 190,
        alpha: 0.1,
        headline: "Noise on.",
        detail: "It holds idle tubes ajar, until the short cut takes over.",
      },
    ],
  },
  "five-foods": {
    title: "Five foods",
    scene: () => triangles(9, FIVE_FOODS),
    acts: [
      STUCK,
      {
        from: 100,
        alpha: 0.1,
        headline: "Shaken.",
        detail: "Noise prunes loops, and typically about a fifth of the length.",
      },
      {
        from: 500,
        alpha: 0,
        headline: "Noise off.",
        detail: "Trips typically gain nothing, and the plain spanning tree is shorter still.",
      },
    ],
  },
  "less-flow": {
    title: "Less flow",
    scene: () => triangles(9, FIVE_FOODS),
    acts: [
      STUCK,
      {
        from: 100,
        alpha: 0,
        amount: 0.5,
        headline: "Half the amount.",
        detail: "Less flow feeds fewer loops. That typically prunes more than noise does.",
      },
    ],
  },
  "too-loud": {
    title: "Too loud",
    scene: () => triangles(9, FIVE_FOODS),
    acts: [
      {
        from: 0,
        alpha: 0.1,
        headline: "Some noise.",
        detail: "This much prunes loops. Then we turn it up.",
      },
      {
        from: 200,
        alpha: 0.35,
        headline: "Too loud.",
        detail: "Noise now makes loops as fast as it prunes them.",
      },
    ],
  },
  anneal: {
    title: "Anneal",
    scene: () => triangles(17, doubled(FIVE_FOODS)),
    acts: [
      { ...STUCK, headline: "A finer mesh." },
      {
        from: 80,
        alpha: 0.3,
        fadesTo: 0.03,
        headline: "Annealing.",
        detail: "A finer mesh needs less noise. Start loud and fade, and you pass the right level.",
      },
      {
        from: 680,
        alpha: 0,
        headline: "Cooled.",
        detail: "It is typically near the spanning tree, with no noise level to tune.",
      },
    ],
  },
  light: {
    title: "Light",
    scene: () => triangles(9, FOUR_FOODS),
    acts: [
      {
        from: 0,
        alpha: 0.1,
        headline: "In the dark.",
        detail: "The mould joins four foods. Then we bring a lamp.",
      },
      {
        from: 80,
        alpha: 0.1,
        lamp: [4, 3.46],
        headline: "It shuns the light.",
        detail: "Dark tubes take over from lit ones. Move the lamp.",
      },
    ],
  },
};
