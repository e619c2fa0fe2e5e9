import { checkKeys } from "../core/checks.js";
import { describe, FejerError } from "../core/errors.js";
import { allocate, elementCount, gather, type NumericArray, stridesOf, typeOf } from "./ndarray.js";

/** A slice as in Python: `stop` is left out, negative places count from the end, and both are clipped. */
export interface AxisRange {
  readonly start?: number;
  readonly stop?: number;
  readonly step?: number;
}

/** The indices start, start + step, … of one axis, all inside the array. */
export interface Span {
  readonly start: number;
  readonly step: number;
  readonly count: number;
}

/** One span an axis. */
export type Selection = readonly Span[];

export function countsOf(selection: Selection): number[] {
  return selection.map((span) => span.count);
}

export function asRange({ start, step, count }: Span): AxisRange {
  return { start, step, stop: start + count * step };
}

function resolveRange(range: AxisRange, length: number, place: string): Span {
  checkKeys(range, ["start", "stop", "step"], "A range");
  const { start = 0, stop = length, step = 1 } = range;
  if (![start, stop, step].every(Number.isSafeInteger) || step < 1) {
    const given = [start, stop, step].map(describe).join(":");
    throw new FejerError(
      "invalid-option",
      `${place}: the range ${given} needs whole numbers and a step of 1 or more.`,
    );
  }
  const clip = (index: number): number => (index < 0 ? Math.max(0, index + length) : Math.min(index, length));
  const count = Math.max(0, Math.ceil((clip(stop) - clip(start)) / step));
  return { start: clip(start), step: count > 1 ? step : 1, count };
}

export function select(
  shape: readonly number[],
  ranges: readonly (AxisRange | undefined)[],
  place: string,
): Selection {
  if (!Array.isArray(ranges) || ranges.length > shape.length) {
    throw new FejerError(
      "invalid-option",
      `${place} has ${shape.length} axes, so ranges must be a list of at most that many, not ${describe(ranges)}.`,
    );
  }
  return shape.map((length, axis) => resolveRange(ranges[axis] ?? {}, length, place));
}

/** Where a selection lies in a row-major array, in elements. */
export function locate(
  shape: readonly number[],
  selection: Selection,
): { offset: number; extent: number; strides: number[] } {
  const whole = stridesOf(shape);
  const strides = selection.map((span, axis) => span.step * whole[axis]);
  return {
    offset: selection.reduce((sum, span, axis) => sum + span.start * whole[axis], 0),
    extent: selection.reduce((sum, span, axis) => sum + (span.count - 1) * strides[axis], 1),
    strides,
  };
}

/** The selected part of an array in memory, for formats that cannot read parts. */
export function extract(
  data: NumericArray,
  shape: readonly number[],
  selection: Selection,
  place: string,
): NumericArray {
  const count = elementCount(countsOf(selection));
  if (count === data.length) return data;
  const part = allocate(typeOf(data), count, place);
  const { offset, strides } = locate(shape, selection);
  gather(part, data, countsOf(selection), strides, offset);
  return part;
}

/** Cuts a selection into consecutive pieces, in row-major order, until each `fits` or is one element. */
export function* pieces(selection: Selection, fits: (piece: Selection) => boolean): Generator<Selection> {
  if (selection.some((span) => span.count === 0)) return;
  const axis = selection.findIndex((span) => span.count > 1);
  if (axis < 0 || fits(selection)) return yield selection;
  const { start, step, count } = selection[axis];
  const half = Math.ceil(count / 2);
  yield* pieces(selection.with(axis, { start, step, count: half }), fits);
  yield* pieces(selection.with(axis, { start: start + half * step, step, count: count - half }), fits);
}
