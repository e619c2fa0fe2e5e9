import type { Numbers } from "../problem/matrix-types.js";

export function sum(values: Numbers): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export const mean = (values: Numbers): number => sum(values) / values.length;

/** The least and the greatest value. NaN is passed over. */
export function extremes(values: Numbers): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    if (values[i] < low) low = values[i];
    if (values[i] > high) high = values[i];
  }
  return [low, high];
}

/** The value that this share of the others lie below; 0 for an empty list. NaN is passed over. */
export function quantile(values: Numbers, share: number): number {
  const sorted = new Float64Array(values).sort();
  let count = sorted.length;
  while (count > 0 && Number.isNaN(sorted[count - 1])) count--;
  if (count === 0) return 0;
  const place = share * (count - 1);
  const [below, above] = [sorted[Math.floor(place)], sorted[Math.ceil(place)]];
  return below === above ? below : below + (place % 1) * (above - below);
}

export const median = (values: Numbers): number => quantile(values, 0.5);

/** The standard deviation of normal values about 0, whatever outliers there are among them. */
export const spread = (values: Numbers): number => 1.4826 * median(new Float64Array(values).map(Math.abs));

/** The standard deviation over the mean's size. */
export function variation(values: Numbers): number {
  const middle = mean(values);
  return Math.sqrt(mean(new Float64Array(values).map((value) => (value - middle) ** 2))) / Math.abs(middle);
}

export const indices = (count: number): number[] => Array.from({ length: count }, (_, i) => i);

/** One figure for each row of a row-major table. */
export const byRow = (
  table: Float64Array,
  width: number,
  figure: (row: Float64Array) => number,
): Float64Array =>
  new Float64Array(table.length / width).map((_, row) =>
    figure(table.subarray(row * width, (row + 1) * width)),
  );

/** One figure for each column. */
export function byColumn(
  table: Float64Array,
  width: number,
  figure: (column: Float64Array) => number,
): Float64Array {
  const column = new Float64Array(table.length / width);
  return new Float64Array(width).map((_, j) => {
    for (let row = 0; row < column.length; row++) column[row] = table[row * width + j];
    return figure(column);
  });
}

/** The line through the entries, at any place. It is level beyond the ends. */
export function interpolate(values: Numbers, place: number): number {
  const inside = Math.min(values.length - 1, Math.max(0, place));
  const left = Math.floor(inside);
  return left === inside ? values[left] : values[left] + (inside - left) * (values[left + 1] - values[left]);
}
