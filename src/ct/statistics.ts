import type { Numbers } from "../core/checks.js";

const GOLDEN = 0.6180339887498949;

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

/** Reorders values[0 … count) so that none before `rank` is greater than the one there, and none after it less (Hoare's selection). */
function select(values: Float64Array, count: number, rank: number): void {
  let low = 0;
  let high = count - 1;
  for (let round = 1; low < high; round++) {
    // Pivots scattered by the golden ratio, which no pattern in the data is likely to defeat.
    const turns = round * GOLDEN;
    const pivot = values[low + Math.floor((turns - Math.floor(turns)) * (high - low))];
    let left = low;
    let right = high;
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const value = values[left];
      values[left++] = values[right];
      values[right--] = value;
    }
    if (right < rank) low = left;
    if (rank < left) high = right;
  }
}

/** Holds a short list while it is reordered. Most lists are short, and a new array would cost more than the rest. */
const shortList = new Float64Array(4096);

/** The value that this share of the others lie below; 0 for an empty list. NaN is passed over. */
export function quantile(values: Numbers, share: number): number {
  const kept = values.length > shortList.length ? new Float64Array(values.length) : shortList;
  kept.set(values);
  let count = 0;
  for (let i = 0; i < values.length; i++) if (!Number.isNaN(kept[i])) kept[count++] = kept[i];
  if (count === 0) return 0;
  const place = share * (count - 1);
  const rank = Math.floor(place);
  select(kept, count, rank);
  const below = kept[rank];
  let above = place > rank ? Infinity : below;
  for (let i = rank + 1; place > rank && i < count; i++) if (kept[i] < above) above = kept[i];
  return below === above ? below : below + (place % 1) * (above - below);
}

/** A quantile of some 50,000 entries, scattered by the golden ratio so that they follow no rows or columns. */
export function roughQuantile(values: Float64Array, share: number): number {
  if (values.length <= 50_000) return quantile(values, share);
  const picked = new Float64Array(50_000);
  for (let i = 0; i < picked.length; i++) {
    const turns = i * GOLDEN;
    picked[i] = values[Math.floor((turns - Math.floor(turns)) * values.length)];
  }
  return quantile(picked, share);
}

export const median = (values: Numbers): number => quantile(values, 0.5);

/** The standard deviation of normal values about 0, whatever outliers there are among them. */
export function spread(values: Numbers): number {
  const sizes = new Float64Array(values);
  for (let i = 0; i < sizes.length; i++) sizes[i] = Math.abs(sizes[i]);
  return 1.4826 * median(sizes);
}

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

/** The median of the entries within `reach` of each. The ends go on level. Another `rank`, from 0 up, is another quantile. */
export function runningMedian(values: Float64Array, reach: number, rank = reach): Float64Array {
  const last = values.length - 1;
  const window = new Float64Array(2 * reach + 1);
  const medians = new Float64Array(values.length);
  for (let j = 0; j <= last; j++) {
    // An insertion sort beats the built-in one on so few numbers.
    for (let filled = 0; filled < window.length; filled++) {
      const value = values[Math.min(last, Math.max(0, j - reach + filled))];
      let at = filled;
      for (; at > 0 && window[at - 1] > value; at--) window[at] = window[at - 1];
      window[at] = value;
    }
    medians[j] = window[rank];
  }
  return medians;
}

/** A new table with each row replaced. */
export function mapRows(
  table: Float64Array,
  width: number,
  change: (row: Float64Array, index: number) => Numbers,
  newWidth = width,
): Float64Array {
  const result = new Float64Array((table.length / width) * newWidth);
  for (let row = 0; row * width < table.length; row++)
    result.set(change(rowOf(table, width, row), row), row * newWidth);
  return result;
}

export const rowOf = (table: Float64Array, width: number, row: number): Float64Array =>
  table.subarray(row * width, (row + 1) * width);

/** A copy only if the list is of another type. */
export const asFloat64 = (list: Numbers): Float64Array =>
  list instanceof Float64Array ? list : new Float64Array(list);

export function pickRows(table: Float64Array, width: number, rows: readonly number[]): Float64Array {
  const picked = new Float64Array(rows.length * width);
  for (const [i, row] of rows.entries()) picked.set(rowOf(table, width, row), i * width);
  return picked;
}

/** At most `most` of the list's entries, evenly spread. */
export function sample<T>(list: readonly T[], most: number): T[] {
  const count = Math.min(most, list.length);
  return indices(count).map((i) => list[Math.floor(((i + 0.5) * list.length) / count)]);
}

export const sampleRows = (table: Float64Array, width: number, most: number): Float64Array =>
  pickRows(table, width, sample(indices(table.length / width), most));

export const clamp = (value: number, least: number, most: number): number =>
  Math.min(most, Math.max(least, value));

/** Rounded to so many significant digits. */
export const significant = (value: number, digits: number): number => Number(value.toPrecision(digits));
