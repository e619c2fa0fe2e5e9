// Reads parts of a stack of frames [frame, row, column]. A 2-D array is a stack of frames of one row.

import { FejerError } from "../../core/errors.js";
import type { DataFile } from "../../io/data-file.js";
import { formatShape, type NdArray, type NumericArray } from "../../io/ndarray.js";
import { asRange, type Span } from "../../io/selection.js";
import { MOST_VIEWS } from "../geometry/slice.js";
import { indices } from "../statistics.js";
import type { FrameSet } from "./conventions/layout.js";

/** The most numbers to read at once, unless one slice or frame holds more. */
export const BLOCK = 2 ** 24;

export const listOf = ({ start, step, count }: Span): number[] => indices(count).map((i) => start + i * step);

/** Rising indices as few evenly spaced runs. */
function runsOf(list: readonly number[]): Span[] {
  const runs: Span[] = [];
  for (let at = 0, count = 1; at < list.length; at += count) {
    const step = (list[at + 1] ?? list[at] + 1) - list[at];
    for (count = 1; list[at + count] === list[at] + count * step; ) count++;
    runs.push({ start: list[at], step, count });
  }
  return runs;
}

export class Frames {
  /** Their places in the entry. */
  readonly frames: readonly number[];
  /** How many the entry holds. */
  readonly stored: number;
  readonly rows: number;
  readonly width: number;
  private readonly file: DataFile;
  private readonly entry: string;
  /** Which of the entry's axes counts frames, rows and columns; −1 for none. */
  private readonly axes: readonly number[];

  /** `isTurned` swaps each frame's rows and columns. */
  constructor(
    named: DataFile,
    { entry, frames, from: file = named }: FrameSet,
    isTransposed = false,
    readonly isTurned = false,
  ) {
    const { shape = [], kind, refusal } = file.items.find(({ name }) => name === entry) ?? {};
    if (refusal) throw refusal;
    if (shape.some((length) => length > MOST_VIEWS))
      throw new FejerError(
        "too-large",
        `${file.name} holds ${formatShape(shape)} values, but a scan may have at most ${MOST_VIEWS} along an axis`,
      );
    if (
      kind === "text" ||
      shape.length < 2 ||
      shape.length > 3 ||
      shape.includes(0) ||
      frames?.length === 0
    ) {
      const held = frames?.length === 0 ? "no projections" : kind === "text" ? "text" : formatShape(shape);
      const wanted = "a sinogram [view, detector] or a stack [view, slice, detector]";
      throw new FejerError("size-mismatch", `${file.name} must hold ${wanted}, but holds ${held}`);
    }
    if (isTurned && shape.length === 2)
      throw new FejerError(
        "invalid-option",
        `--axis horizontal needs a stack of frames, but ${file.name} is one sinogram`,
      );
    const [first, second] = isTransposed ? [1, 0] : [0, 1];
    [this.file, this.entry] = [file, entry];
    this.axes = shape.length === 2 ? [first, -1, second] : isTurned ? [first, 2, second] : [first, second, 2];
    const [count, rows, width] = this.axes.map((axis) => shape[axis] ?? 1);
    [this.frames, this.stored, this.rows, this.width] = [frames ?? indices(count), count, rows, width];
  }

  /** Reads these rows of these frames, counted within the set. The function gives one row's [frame, column], in `table` if given. */
  async read(
    picked: readonly number[],
    rows: Span,
  ): Promise<(row: number, table?: Float64Array) => Float64Array> {
    const { axes, width } = this;
    const parts: { count: number; data: NumericArray; strides: number[] }[] = [];
    for (const run of runsOf(picked.map((frame) => this.frames[frame]))) {
      const spans = [run, rows, { start: 0, step: 1, count: width }];
      const ranges = indices(Math.max(...axes) + 1).map((axis) => asRange(spans[axes.indexOf(axis)]));
      const { shape, data } = await this.file.array(this.entry, { ranges, keepFrames: axes[0] === 0 });
      const strides = axes.map((axis) => shape.slice(axis + 1).reduce((product, n) => product * n, 1));
      parts.push({ count: run.count, data, strides });
    }
    return (row, table = new Float64Array(picked.length * width)) => {
      let next = 0;
      for (const { count, data, strides } of parts) {
        for (let frame = 0; frame < count; frame++, next += width) {
          const first = frame * strides[0] + row * strides[1];
          if (strides[2] === 1) table.set(data.subarray(first, first + width), next);
          else for (let j = 0; j < width; j++) table[next + j] = data[first + j * strides[2]];
        }
      }
      if (parts.some(({ data }) => data instanceof Float32Array || data instanceof Float64Array))
        for (let at = 0; at < table.length; at++) if (!Number.isFinite(table[at])) table[at] = NaN;
      return table;
    };
  }
}

/** The mean of the frames of a flat or dark field, in an array or an entry of a file, as [row, column]. */
export async function meanFrame(
  field: NdArray | (FrameSet & { file: DataFile; isTransposed?: boolean }),
  projections: Frames,
  name: string,
): Promise<Float64Array> {
  const { rows, width, isTurned } = projections;
  const mean = new Float64Array(rows * width);
  const refuse = (shape: readonly number[]): never => {
    const problem = `${name} is ${formatShape(shape)}, which is not made of frames of ${rows} × ${width} pixels`;
    throw new FejerError("size-mismatch", `${problem} as the projections are`);
  };
  if ("data" in field) {
    const { shape, data } = field;
    const isRow = rows === 1 && data.length === width;
    if (
      !isRow &&
      (shape.at(-1) !== (isTurned ? rows : width) || data.length % mean.length !== 0 || data.length === 0)
    )
      refuse(shape);
    for (let at = 0; at < data.length; at++)
      mean[isTurned ? (at % rows) * width + (Math.floor(at / rows) % width) : at % mean.length] += data[at];
    return mean.map((total) => total / (data.length / mean.length));
  }
  const { entry, from: file = field.file, isTransposed } = field;
  const shape = file.entries.find((each) => each.name === entry)?.shape ?? [];
  if (shape.length < 3 && !field.frames) return meanFrame(await file.array(entry), projections, name);
  const stack = new Frames(file, field, isTransposed, isTurned);
  if (stack.rows !== rows || stack.width !== width) refuse(shape);
  const all = indices(stack.frames.length);
  for (let first = 0, count = Math.ceil(BLOCK / mean.length); first < all.length; first += count) {
    const rowAt = await stack.read(all.slice(first, first + count), { start: 0, step: 1, count: rows });
    for (let row = 0; row < rows; row++) {
      const table = rowAt(row);
      for (let at = 0; at < table.length; at++) mean[row * width + (at % width)] += table[at];
    }
  }
  return mean.map((total) => total / all.length);
}
