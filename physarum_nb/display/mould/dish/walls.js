// A wall is a segment { from, to }, and it cuts every tube that it touches.

import { sqrt } from "../common/numbers.js";
import { foot, gap, gapBetweenSegments, gapToSegment, mix } from "./geometry.js";

// Half a wall's thickness.
export const WALL = 0.11;

export function tubesCutBy(wall, lines) {
  return [...lines.keys()].filter((tube) => gapBetweenSegments(wall, lines[tube]) < WALL);
}

// What is left of a wall outside a circle: the wall itself, or up to two parts of it.
export function outside(wall, centre, radius) {
  if (gapToSegment(centre, wall) >= radius) return [wall];
  const { from, to } = wall;
  const length = gap(from, to);
  if (length < WALL) return [];
  const nearest = foot(centre, wall);
  const half = sqrt(radius ** 2 - gap(centre, mix(from, to, nearest)) ** 2) / length;
  const parts = [];
  // A stub would be too small to see, and might still cut a tube.
  const stub = WALL / length;
  if (nearest - half > stub) parts.push({ from, to: mix(from, to, nearest - half) });
  if (nearest + half < 1 - stub) parts.push({ from: mix(from, to, nearest + half), to });
  return parts;
}
