// The results as pictures, and their difference.

import { greyWindow, writePng } from "../io/formats/png.js";
import { formatNumber as show } from "../problem/format.js";
import type { Numbers } from "../problem/matrix-types.js";
import { type Outcome, runsOf } from "./figures.js";
import { type Content, figure, type Markup, markup } from "./markup.js";

interface Image {
  shape: [number, number];
  data: Float64Array;
}

/** Larger images are averaged down, to keep the page small. */
const LONGEST_SIDE = 1024;

/** Of a volume, the middle slice. */
function imageOf(x: Numbers, shape: readonly number[]): Image {
  const [height, width] = shape.slice(-2);
  const first = Math.floor(x.length / (height * width) / 2) * height * width;
  const [down, across] = [height, width].map((side) => Math.ceil(side / LONGEST_SIDE));
  const [rows, columns] = [Math.floor(height / down), Math.floor(width / across)];
  const data = new Float64Array(rows * columns);
  for (let i = 0; i < rows * down; i++) {
    const row = Math.floor(i / down) * columns;
    for (let j = 0; j < columns * across; j++)
      data[row + Math.floor(j / across)] += x[first + i * width + j] / (down * across);
  }
  return { shape: [rows, columns], data };
}

function panel(name: string, image: Image, window: { min: number; max: number }): Markup {
  const png = btoa(Array.from(writePng(image, window), (byte) => String.fromCharCode(byte)).join(""));
  const range = markup`<small>black ${show(window.min)}, white ${show(window.max)}</small>`;
  return figure(name, markup`<img alt="${name}" src="data:image/png;base64,${png}">${range}`);
}

export function imagesOf(outcome: Outcome, shape: readonly number[]): Content {
  const runs = runsOf(outcome);
  const images = runs.map(({ run }) => imageOf(run.x, shape));
  const [ours, theirs] = images;
  const window = greyWindow(ours.data);
  const shown = runs.map(({ label }, i) => panel(label, images[i], window));
  if (!theirs) return shown;
  const data = ours.data.map((value, j) => value - theirs.data[j]);
  const max = greyWindow(data.map(Math.abs)).max || 1;
  return [shown, panel("superiorized − twin", { shape: ours.shape, data }, { min: -max, max })];
}
