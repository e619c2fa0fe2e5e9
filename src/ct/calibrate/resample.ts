// Moves the views' samples to where an upright axis and a steady stage would have put them.

import { fillBadPixels, findBadPixels } from "../preprocess/bad-pixels.js";
import type { ScanSlice } from "../preprocess/cleaner.js";
import { objectThreshold } from "../preprocess/object-support.js";
import { cubicWeights } from "../preprocess/roll.js";
import { clamp, extremes, rowOf } from "../statistics.js";
import { type Shift, stackOfSlice, type ViewStack } from "./view-stack.js";

/** In pixels and rows after binning. */
export interface Motion {
  /** The axis is at column `center` in the row `row`, and moves by `slope` columns for each row. */
  center: number;
  row: number;
  slope: number;
  /** The detector is turned, so that its rows lean too. Else each row only has an axis of its own. */
  isTurned: boolean;
  shifts?: readonly Shift[];
}

/** Gives the slice at any height, also between rows. Rising heights are fastest. What no pixel saw is masked. */
export function resampler(
  read: (row: number) => Promise<ScanSlice>,
  { views, rows, width }: Omit<ViewStack, "data">,
  { center, row: pivot, slope, isTurned, shifts }: Motion,
): (height: number) => Promise<ScanSlice> {
  const held = new Map<number, { values: Float32Array; deadColumns: number[] }>();
  const lean = isTurned ? slope : 0;
  const [lowest, highest] = extremes(shifts?.map(([, up]) => up) ?? [0]);
  const reach = Math.abs(lean) * Math.max(center, width - center);
  const [across, down] = [new Float64Array(4), new Float64Array(4)];

  return async (height) => {
    const isOneRow = reach === 0 && lowest === 0 && highest === 0 && Number.isInteger(height);
    const [first, last] = [
      Math.floor(height + lowest - reach) - 1,
      Math.floor(height + highest + reach) + 2,
    ].map((row) => clamp(isOneRow ? height : row, 0, rows - 1));
    const lines: Float32Array[] = [];
    const dead = new Set<number>();
    for (const row of held.keys()) if (row < first || row > last) held.delete(row);
    for (let row = first; row <= last; row++) {
      let own = held.get(row);
      if (!own) {
        const slice = await read(row);
        own = { values: stackOfSlice(slice, width).data, deadColumns: slice.deadColumns };
        held.set(row, own);
      }
      lines.push(own.values);
      for (const column of own.deadColumns) dead.add(column);
    }
    const values = new Float64Array(views * width);
    for (let view = 0; view < views; view++) {
      const [right, up] = shifts?.[view] ?? [0, 0];
      const offset = right + slope * (height - pivot);
      const whole = Math.floor(offset);
      cubicWeights(offset - whole, across);
      for (let j = 0; j < width; j++) {
        const v = height + up - lean * (j - center);
        const top = Math.floor(v);
        cubicWeights(v - top, down);
        let [total, weights] = [0, 0];
        for (let r = 0; r < 4; r++) {
          if (down[r] === 0) continue;
          const line = lines[clamp(top + r - 1, first, last) - first];
          for (let c = 0; c < 4; c++) {
            const value = line[view * width + clamp(j + whole + c - 1, 0, width - 1)];
            if (Number.isNaN(value)) continue;
            total += down[r] * across[c] * value;
            weights += down[r] * across[c];
          }
        }
        values[view * width + j] = weights > 0.8 ? total / weights : NaN;
      }
    }
    maskUnseen(values, width, (view) => {
      const [right, up] = shifts?.[view] ?? [0, 0];
      return height + up < -1 || height + up > rows ? Infinity : right + slope * (height - pivot);
    });
    return { sinogram: fillBadPixels(values, width), masked: findBadPixels(values), deadColumns: [...dead] };
  };
}

/** Past the detector's end, air goes on as air. Anything else is unknown there. */
function maskUnseen(values: Float64Array, width: number, offsetOf: (view: number) => number): void {
  const threshold = objectThreshold(fillBadPixels(values, width), width);
  for (let view = 0; view * width < values.length; view++) {
    const [own, offset] = [rowOf(values, width, view), offsetOf(view)];
    const count = Math.min(width, Math.round(Math.abs(offset)));
    const unseen = offset > 0 ? own.subarray(width - count) : own.subarray(0, count);
    if (unseen.some((value) => value > threshold)) unseen.fill(NaN);
    else unseen.fill(0);
  }
}
