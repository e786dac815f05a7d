// Drawing on a canvas. A point is a pair [x, y], and `pen` is the canvas's context.

import { min } from "./numbers.js";

export const TURN = 2 * Math.PI;
export const CLEAR = "#0000";
export const PRINT = matchMedia("print");

// A canvas has at most so many pixels to a CSS pixel, and on paper it has just as many.
const SHARPEST = 3;

// Clear a canvas, and give its context and its size in CSS pixels.
export function sheet(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const zoom = canvas.getBoundingClientRect().width / width || 1;
  const ratio = PRINT.matches ? SHARPEST : min(min(devicePixelRatio, 2) * zoom, SHARPEST);
  const across = Math.round(width * ratio);
  const down = Math.round(height * ratio);
  const pen = canvas.getContext("2d");
  // Setting the size clears it too. On paper that is the only way: Chromium prints the other white.
  if (canvas.width !== across || canvas.height !== down || PRINT.matches) {
    canvas.width = across;
    canvas.height = down;
  } else {
    pen.resetTransform();
    pen.clearRect(0, 0, across, down);
  }
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.lineJoin = pen.lineCap = "round";
  return { pen, width, height };
}

export function disc(pen, x, y, radius, colour) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, TURN);
  pen.fillStyle = colour;
  pen.fill();
}

// Stroke the current path.
export function outline(pen, colour, width) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  pen.stroke();
}

export function ring(pen, x, y, radius, colour, width) {
  disc(pen, x, y, radius, CLEAR);
  outline(pen, colour, width);
}

// Stroke a curve. It stays the current path, for a caller that wants to fill it.
export function curve(pen, points, colour, width, dashes = []) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.setLineDash(dashes);
  outline(pen, colour, width);
  pen.setLineDash([]);
}

export function line(pen, from, to, colour, width, dashes = []) {
  curve(pen, [from, to], colour, width, dashes);
}

// Draw at (x, y), in units of `size`, and turned by an angle.
export function placed(pen, x, y, size, angle, draw) {
  pen.save();
  pen.translate(x, y);
  pen.scale(size, size);
  pen.rotate(angle);
  draw();
  pen.restore();
}
