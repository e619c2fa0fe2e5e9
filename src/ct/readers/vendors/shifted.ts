// Projections whose detector moves from view to view, resampled as one that stands still would have seen them.

import { type DataFile, OpenedFile } from "../../../io/data-file.js";
import { type Item, ONLY_ENTRY } from "../../../io/format.js";
import { allocate, type NumericArray } from "../../../io/ndarray.js";
import type { Selection } from "../../../io/selection.js";
import { clamp } from "../../statistics.js";
import type { FrameSet } from "../conventions/layout.js";

/**
 * View i moves by shifts[i] = [columns, rows], after it has been divided by its `flatOf`, which stays with the
 * detector. Past the edge, the last pixel is repeated.
 */
export function shiftedFrames(
  file: DataFile,
  entry: string,
  shifts: readonly (readonly number[])[],
  flatOf?: (view: number) => NumericArray,
): FrameSet {
  const { shape } = file.entries.find(({ name }) => name === entry) as Item;
  const [, height, width] = shape;
  const read = async ([views, rows, columns]: Selection): Promise<NumericArray> => {
    const result = allocate(Float32Array, views.count * rows.count * columns.count, file.name);
    let next = 0;
    for (let i = 0; i < views.count; i++) {
      const view = views.start + i * views.step;
      const [across, down] = shifts[view];
      const placeOf = (row: number): number => clamp(rows.start + row * rows.step - down, 0, height - 1);
      const [first, last] = [Math.floor(placeOf(0)), Math.ceil(placeOf(rows.count - 1))];
      const ranges = [
        { start: view, stop: view + 1 },
        { start: first, stop: last + 1 },
      ];
      const { data } = await file.array(entry, { ranges, keepFrames: true });
      const flat = flatOf?.(view).subarray(first * width);
      const at = (index: number): number => (flat ? data[index] / flat[index] : data[index]);
      const between = (
        start: number,
        place: number,
        step: (index: number) => number,
        stride: number,
      ): number => {
        const [whole, share] = [Math.floor(place), place % 1];
        const low = step(start + whole * stride);
        return share === 0 ? low : low + share * (step(start + (whole + 1) * stride) - low);
      };
      for (let row = 0; row < rows.count; row++) {
        const y = placeOf(row) - first;
        const inColumn = (column: number): number => between(column, y, at, width);
        for (let j = 0; j < columns.count; j++)
          result[next++] = between(
            0,
            clamp(columns.start + j * columns.step - across, 0, width - 1),
            inColumn,
            1,
          );
      }
    }
    return result;
  };
  const items: Item[] = [{ name: ONLY_ENTRY, kind: "array", shape, dtype: "float32", read }];
  return { entry: ONLY_ENTRY, from: new OpenedFile(file.name, file.format, { items }) };
}
