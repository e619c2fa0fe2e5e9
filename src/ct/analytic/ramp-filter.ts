// The ramp filter of filtered back-projection, for the detector rows of any scan (assembly/ct/analytic/filter.ts).

import type { Struct } from "../../runtime/arguments.js";
import type { Engine } from "../../runtime/engine.js";
import { type RowFilterFields, RowFilterStruct } from "../../runtime/generated/bindings.js";
import type { Vector } from "../../runtime/vector.js";
import type { Workspace } from "../../runtime/workspace.js";

/** Factors on the ramp, by the frequency as a share of the highest. */
export const filters = {
  ramp: (): number => 1,
  "shepp-logan": (f: number): number => (f === 0 ? 1 : Math.sin((Math.PI * f) / 2) / ((Math.PI * f) / 2)),
  cosine: (f: number): number => Math.cos((Math.PI * f) / 2),
  hamming: (f: number): number => 0.54 + 0.46 * Math.cos(Math.PI * f),
  hann: (f: number): number => 0.5 + 0.5 * Math.cos(Math.PI * f),
};

export type FilterName = keyof typeof filters;

/** Samples to add at each end of a row: enough for the image's corners, and for the short side of an offset axis. */
export const marginFor = (columns: number, center: number): number =>
  Math.ceil(Math.max(columns / 4, Math.min(columns, Math.abs(2 * center - (columns - 1))))) + 1;

export interface FilterLayout {
  /** Default 1. */
  rowsPerView?: number;
  /** Factors on the samples: [row, column] for all views, and [view, column] for all rows. */
  pixelWeights?: Vector;
  viewWeights?: Vector;
  /** Numbers from one view, row and column of the result to the next. Default: no gaps, and columns fastest. */
  strides?: readonly [view: number, row: number, column: number];
}

/**
 * Filters rows of `columns` samples at unit spacing. Each is first continued by `margin` samples at both ends, where
 * it fades out: the sudden end of an object wider than the detector would leave a bright rim.
 */
export class RampFilter {
  /** Samples in a filtered row. Column j of the detector is its sample `margin + j`. */
  readonly width: number;
  private readonly engine: Engine;
  private readonly struct: Struct<RowFilterFields>;
  private readonly fields: Pick<
    RowFilterFields,
    "size" | "roots" | "spectrum" | "columns" | "margin" | "fade"
  >;

  constructor(workspace: Workspace, columns: number, filter: FilterName, margin = 0) {
    this.engine = workspace.engine;
    this.width = columns + 2 * margin;
    const size = 2 ** Math.ceil(Math.log2(2 * this.width));
    const [roots, fade] = [workspace.vector(2 * size), workspace.vector(margin)];
    for (let k = 0; k < 0.75 * size; k++) {
      roots.array[2 * k] = Math.cos((2 * Math.PI * k) / size);
      roots.array[2 * k + 1] = Math.sin((2 * Math.PI * k) / size);
    }
    for (let i = 0; i < margin; i++) fade.array[i] = Math.cos(((Math.PI / 2) * (i + 1)) / (margin + 1)) ** 2;
    this.fields = { size, roots, spectrum: rampSpectrum(workspace, roots, filter), columns, margin, fade };
    this.struct = this.engine.newStruct(RowFilterStruct);
    this.engine.reserveScratch(32 * size);
  }

  /** Filters the first `views` of `samples`, which are [view, row, column], into another vector, on all threads. */
  apply(samples: Vector, filtered: Vector, views: number, layout: FilterLayout = {}): void {
    const { engine, fields, width } = this;
    const { rowsPerView = 1, pixelWeights, viewWeights } = layout;
    const [viewStride, rowStride, columnStride] = layout.strides ?? [rowsPerView * width, width, 1];
    const input = { samples, rowsPerView, pixelWeights, viewWeights };
    this.struct.write({ ...fields, ...input, filtered, viewStride, rowStride, columnStride });
    const rows = views * rowsPerView;
    engine.split("filterRows", 0, rows, 2 * engine.width, 8 * rows * fields.size, this.struct);
  }
}

/** The spectrum of the ramp's sampled kernel, which unlike |f| itself leaves the image's mean right. */
function rampSpectrum(workspace: Workspace, roots: Vector, filter: FilterName): Vector {
  const [size, point] = [roots.length / 2, 2 * workspace.engine.width];
  const [kernel, spectrum] = [workspace.vector(size * point), workspace.vector(size)];
  const distance = (i: number): number => Math.min(i, size - i);
  kernel.array[0] = 0.25;
  for (let i = 1; i < size; i += 2) kernel.array[i * point] = -1 / (Math.PI * distance(i)) ** 2;
  workspace.engine.call("transformForward", 0, size, kernel, roots);
  const frequencies = new Uint32Array(size);
  for (let i = 0; i < size; i++) {
    frequencies[i] = (frequencies[i >> 1] >> 1) + (i & 1) * (size / 2);
    spectrum.array[i] =
      (kernel.array[i * point] * filters[filter]((2 * distance(frequencies[i])) / size)) / size;
  }
  return spectrum;
}
