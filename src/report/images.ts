// The results as pictures, and their difference.

import type { Numbers } from "../core/checks.js";
import { formatNumber as show } from "../core/format.js";
import type { Outcome } from "../ct/pipeline/types.js";
import { greyWindow, writePng } from "../io/formats/png.js";
import { runsOf } from "./figures.js";
import { type Content, figure, type Markup, markup } from "./markup.js";

export interface Image {
  shape: [number, number];
  data: Float64Array;
}

/** Larger images are averaged down, to keep the page small. */
const LONGEST_SIDE = 1024;

/** A plane through the middle of an array: the two axes that it shows, downwards and across. */
type Cut = readonly [number, number];

/** z rises with the slice, as it does with the detector's row, so the side views stand as the projections do. */
const CUTS: Record<string, Cut> = { "middle slice": [1, 2], "middle row": [0, 2], "middle column": [0, 1] };

function imageOf(x: Numbers, sides: readonly number[], cut: Cut): Image {
  const strides = [sides[1] * sides[2], sides[2], 1];
  const normal = 3 - cut[0] - cut[1];
  const first = Math.floor(sides[normal] / 2) * strides[normal];
  const [height, width] = cut.map((axis) => sides[axis]);
  const [down, across] = [height, width].map((side) => Math.ceil(side / LONGEST_SIDE));
  const [rows, columns] = [Math.floor(height / down), Math.floor(width / across)];
  const data = new Float64Array(rows * columns);
  for (let i = 0; i < rows * down; i++) {
    const row = Math.floor(i / down) * columns;
    for (let j = 0; j < columns * across; j++)
      data[row + Math.floor(j / across)] +=
        x[first + i * strides[cut[0]] + j * strides[cut[1]]] / (down * across);
  }
  return { shape: [rows, columns], data };
}

export function panel(name: string, image: Image, window: { min: number; max: number }): Markup {
  const png = btoa(Array.from(writePng(image, window), (byte) => String.fromCharCode(byte)).join(""));
  const range = markup`<small>black ${show(window.min)}, white ${show(window.max)}</small>`;
  return figure(name, markup`<img alt="${name}" src="data:image/png;base64,${png}">${range}`);
}

/** Of a volume, three orthogonal slices in one grey window. */
export function imagesOf(outcome: Outcome, shape: readonly number[]): Content {
  const runs = runsOf(outcome);
  const [rows, columns] = shape.slice(-2);
  const sides = [outcome.x.length / (rows * columns), rows, columns];
  const cuts = Object.entries(CUTS).slice(0, sides[0] > 1 ? 3 : 1);
  const images = cuts.map(([, cut]) => runs.map(({ run }) => imageOf(run.x, sides, cut)));
  const window = greyWindow(Float64Array.from(images.flatMap(([ours]) => [...ours.data])));
  return cuts.map(([place], at) => {
    const named = (label: string): string => (cuts.length > 1 ? `${label}, ${place}` : label);
    const [ours, theirs] = images[at];
    const shown = runs.map(({ label }, i) => panel(named(label), images[at][i], window));
    if (!theirs) return shown;
    const data = ours.data.map((value, j) => value - theirs.data[j]);
    const max = greyWindow(data.map(Math.abs)).max || 1;
    return [shown, panel(named("superiorized − twin"), { shape: ours.shape, data }, { min: -max, max })];
  });
}
