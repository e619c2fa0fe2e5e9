// Flat and dark fields. Frames that were taken at different times of a scan are kept apart, since the beam drifts.

import { chooseItem } from "../../../io/choice.js";
import type { DataFile } from "../../../io/data-file.js";
import type { NdArray } from "../../../io/ndarray.js";
import type { Engine } from "../../../runtime/engine.js";
import type { FrameSet, Layout } from "../../readers/conventions/layout.js";
import { Frames, meanFrame } from "../../readers/frames.js";
import type { ScanOptions } from "../../readers/options.js";
import { clamp, indices, median, rowOf } from "../../statistics.js";
import { newTable } from "../kernels.js";

/** The mean [row, column] of frames that were taken together. */
interface Series {
  frame: Float64Array;
  /** When, as a view's index: −0.5 is before the first view. */
  time: number;
}

/** Frames of a field, of which any part can be averaged. */
interface Source {
  count: number;
  mean(from: number, to: number): Promise<Float64Array>;
}

const AFTERWARDS = /(after|end|post|last|final)[^/]*$/i;

function arraySource(array: NdArray, projections: Frames, name: string): Source {
  const size = projections.rows * projections.width;
  const count = array.data.length / size;
  const isStack = Number.isInteger(count) && count > 1 && array.shape.at(-1) === projections.width;
  if (!isStack) return { count: 1, mean: () => meanFrame(array, projections, name) };
  const part = (from: number, to: number): NdArray => ({
    shape: [to - from, projections.rows, projections.width],
    data: array.data.slice(from * size, to * size),
  });
  return { count, mean: (from, to) => meanFrame(part(from, to), projections, name) };
}

async function entrySource(
  set: FrameSet & { file: DataFile; isTransposed?: boolean },
  projections: Frames,
  name: string,
): Promise<Source> {
  const { entry, from: file = set.file } = set;
  const shape = file.entries.find((each) => each.name === entry)?.shape ?? [];
  if (shape.length < 3 && !set.frames) return arraySource(await file.array(entry), projections, name);
  const { frames } = new Frames(file, set, set.isTransposed);
  return {
    count: frames.length,
    mean: (from, to) => meanFrame({ ...set, frames: frames.slice(from, to) }, projections, name),
  };
}

function meanOf(frames: readonly Float64Array[], shares = frames.map(() => 1 / frames.length)): Float64Array {
  const total = new Float64Array(frames[0].length);
  for (const [i, frame] of frames.entries())
    for (let at = 0; at < total.length; at++) total[at] += shares[i] * frame[at];
  return total;
}

/** Frames that carry no time are one series, unless they jump at their middle: then half were taken afterwards. */
async function splitAtJump({ count, mean }: Source, end: number): Promise<Series[]> {
  if (count < 4 || count % 2 === 1) return [{ frame: await mean(0, count), time: -0.5 }];
  const edges = [0, count >> 2, count / 2, count - (count >> 2), count];
  const quarters: Float64Array[] = [];
  for (const i of indices(4)) quarters.push(await mean(edges[i], edges[i + 1]));
  const [early, middle, late] = indices(3).map((i) =>
    median(quarters[i].map((value, at) => Math.abs(value - quarters[i + 1][at]))),
  );
  const outer = (2 * edges[1]) / count;
  const halves = [
    meanOf(quarters.slice(0, 2), [outer, 1 - outer]),
    meanOf(quarters.slice(2), [1 - outer, outer]),
  ];
  if (middle > 2 * Math.max(early, late)) return halves.map((frame, i) => ({ frame, time: i ? end : -0.5 }));
  return [{ frame: meanOf(halves), time: -0.5 }];
}

/** A field's series by rising time, from the options or else the file. None if there is no such field. */
export async function readField(
  kind: "flat" | "dark",
  file: DataFile,
  layout: Layout,
  projections: Frames,
  options: ScanOptions,
): Promise<Series[]> {
  const [given, stored, name] = [options[kind], layout[kind], `the ${kind} field`];
  const end = projections.frames.length - 0.5;
  if (given && "file" in given) {
    const entry = chooseItem(given.file.name, given.file.items, given.entry, "array").name;
    const source = await entrySource(
      { file: given.file, entry },
      projections,
      `the ${kind} ${given.file.name}`,
    );
    return splitAtJump(source, end);
  }
  if (given) return splitAtJump(arraySource(given, projections, name), end);
  if (!stored) return [];
  if ("level" in stored)
    return [{ frame: new Float64Array(projections.rows * projections.width).fill(stored.level), time: 0 }];

  const byTime = new Map<number, Float64Array[]>();
  const add = (time: number, frame: Float64Array): unknown =>
    byTime.set(time, [...(byTime.get(time) ?? []), frame]);
  for (const set of stored.series) {
    const source = await entrySource({ ...set, file, isTransposed: layout.isTransposed }, projections, name);
    if (set.frames && set.entry === layout.projections.entry) {
      // They lie among the projections, in the order in which all were taken.
      const times = set.frames.map((frame) => projections.frames.filter((view) => view < frame).length - 0.5);
      for (const time of new Set(times))
        add(time, await source.mean(times.indexOf(time), times.lastIndexOf(time) + 1));
    } else if (stored.series.length === 1) return splitAtJump(source, end);
    else add(AFTERWARDS.test(set.entry) ? end : -0.5, await source.mean(0, source.count));
  }
  return [...byTime]
    .map(([time, frames]) => ({ time, frame: meanOf(frames) }))
    .sort((a, b) => a.time - b.time);
}

/** Writes one detector row of the field as it was at this view, by linear interpolation in time. */
function fieldAt(series: readonly Series[], row: number, view: number, into: Float64Array): void {
  const next = clamp(series.findLastIndex(({ time }) => time < view) + 1, 1, series.length - 1);
  const [before, after] = [series[Math.max(0, next - 1)], series[next]];
  const share = before === after ? 0 : clamp((view - before.time) / (after.time - before.time), 0, 1);
  const [from, to] = [rowOf(before.frame, into.length, row), rowOf(after.frame, into.length, row)];
  for (let j = 0; j < into.length; j++) into[j] = from[j] + share * (to[j] - from[j]);
}

export interface Fields {
  flat: readonly Series[];
  dark: readonly Series[];
}

/** (I − dark) / (flat − dark) for these views of one detector row, in place in the engine's memory. */
export function correctFields(
  engine: Engine,
  sinogram: Float64Array,
  row: number,
  views: readonly number[],
  { flat, dark }: Fields,
): void {
  const width = sinogram.length / views.length;
  const [floors, gains] = [newTable(engine, width), newTable(engine, width)];
  const run = flat.length > 1 || dark.length > 1 ? 1 : views.length;
  for (let i = 0; i < views.length; i += run) {
    if (dark.length > 0) fieldAt(dark, row, views[i], floors);
    if (flat.length > 0) fieldAt(flat, row, views[i], gains);
    for (let j = 0; j < width; j++)
      gains[j] = flat.length === 0 ? 1 : gains[j] > floors[j] ? gains[j] - floors[j] : NaN;
    engine.call("divideByFields", i, i + run, sinogram, width, floors, gains);
  }
}
