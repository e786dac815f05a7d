// The dishes that a reader can ask for by name. Each has a `scene`, made from the page's own, and
// may open with a `treatment`, or with `acts` that suit that dish alone. Links name a dish by its
// key, so a key keeps its meaning for ever. tests/browser/test_dish_presets.py holds what is called
// typical against several runs.

import { maze, MODEL, triangles } from "./lattices.js";
import { lighting } from "./treatments.js";
import { outcome, saying } from "./words.js";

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

const onShortestWay = ({ scores, routes }) => scores.now?.length === routes.treeScore.length;

const inMaze = (dish) =>
  onShortestWay(dish)
    ? saying("Solved.", "Dead ends and detours have withered. The shortest route is left.")
    : saying("A maze.", "Tubes that carry little flow wither.");

const afterDoor = (otherwise) => (dish) =>
  onShortestWay(dish) ? saying("A short cut, found.", outcome(dish)) : otherwise;

export const OWN = "own";

export const DISHES = {
  [OWN]: { title: "Original", scene: (own) => ({ ...own, light: own.lights[own.light] }) },
  maze: { title: "Maze", scene: () => maze(MAZE), acts: [{ from: 0, alpha: 0, words: inMaze }] },
  "short-cut": {
    title: "Short cut",
    scene: () => maze(MAZE),
    acts: [
      {
        from: 0,
        alpha: 0,
        words: () => saying("A maze.", "The mould looks for its route. Then we open a short cut."),
      },
      {
        from: 60,
        alpha: 0,
        door: [2, 4.5],
        words: afterDoor(
          saying("A short cut, missed.", "The wall in the ring is gone, but no tube grows there."),
        ),
      },
      {
        from: 190,
        alpha: 0.1,
        words: afterDoor(saying("Noise on.", "It holds idle tubes ajar, in the short cut too.")),
      },
    ],
  },
  "five-foods": {
    title: "Five foods",
    scene: () => triangles(9, FIVE_FOODS),
    acts: [
      { from: 0, alpha: 0 },
      { from: 100, alpha: 0.1 },
      {
        from: 500,
        alpha: 0,
        words: (dish) => saying("Noise off.", `${outcome(dish)} Typically a fifth is pruned.`),
      },
    ],
  },
  anneal: {
    title: "Fine mesh",
    scene: () => triangles(17, doubled(FIVE_FOODS)),
    treatment: "anneal",
  },
};

// Only links lead to these treatments: of the page's own network in the dark, and of lattices.
const inTheDark = (own) => ({ ...own, ...MODEL });
const LINKED = {
  "own-less-flow": { scene: inTheDark, treatment: "less-flow" },
  "own-too-loud": { scene: inTheDark, treatment: "too-loud" },
  "own-anneal": { scene: inTheDark, treatment: "anneal" },
  "own-light": { scene: inTheDark, treatment: "light" },
  "less-flow": { scene: () => triangles(9, FIVE_FOODS), treatment: "less-flow" },
  "too-loud": { scene: () => triangles(9, FIVE_FOODS), treatment: "too-loud" },
  light: { scene: () => triangles(9, FOUR_FOODS), acts: lighting(() => [4, 3.46]) },
};

export const PRESETS = { ...DISHES, ...LINKED };
