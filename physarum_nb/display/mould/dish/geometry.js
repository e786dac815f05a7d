// Points [x, y] and segments { from, to } in the plane.

import { clamp, min, sqrt } from "../common/numbers.js";

export const gap = (p, q) => sqrt((p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2);
export const mix = (p, q, part) => [p[0] + part * (q[0] - p[0]), p[1] + part * (q[1] - p[1])];
export const middle = ({ from, to }) => mix(from, to, 0.5);

// Where the perpendicular from a point meets a segment's line: 0 at `from`, and 1 at `to`.
export function foot(point, { from, to }) {
  const dot = (point[0] - from[0]) * (to[0] - from[0]) + (point[1] - from[1]) * (to[1] - from[1]);
  return dot / (gap(from, to) ** 2 || 1);
}

export function gapToSegment(point, segment) {
  return gap(point, mix(segment.from, segment.to, clamp(foot(point, segment), 0, 1)));
}

// Positive on one side of a segment's line, and negative on the other.
function side(point, { from, to }) {
  return (to[0] - from[0]) * (point[1] - from[1]) - (to[1] - from[1]) * (point[0] - from[0]);
}

export function gapBetweenSegments(a, b) {
  const cross = side(a.from, b) * side(a.to, b) < 0 && side(b.from, a) * side(b.to, a) < 0;
  if (cross) return 0;
  const ofEnds = ({ from, to }, other) => min(gapToSegment(from, other), gapToSegment(to, other));
  return min(ofEnds(a, b), ofEnds(b, a));
}
