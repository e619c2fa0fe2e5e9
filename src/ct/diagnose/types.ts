// What the checks after a run take and give.

import type { RealArray } from "../../runtime/engine.js";
import type { ViewStack } from "../calibrate/view-stack.js";
import type { VolumeGeometry } from "../geometry/types.js";

/**
 * A usual reason for an image that does not explain its data.
 *
 * @example
 * const cause: Cause | undefined = (await reconstruct(scan)).diagnosis?.cause;
 */
export type Cause =
  | "direction"
  | "axis"
  | "roll"
  | "span"
  | "logarithm"
  | "background"
  | "padding"
  | "bounds"
  | "shifts"
  | "unknown";

/**
 * How well the image explains the data, judged on one slice.
 *
 * @example
 * const { misfit, noise, cause, badViews } = (await reconstruct(scan)).diagnosis as Diagnosis;
 */
export interface Diagnosis {
  /** The slice that fits worst. In a 3-D scan, the detector row at the height of the source. */
  slice: number;
  /** The root mean squares of its residual and of its noise, as shares of that of its data. */
  misfit: number;
  noise: number;
  /** Present if the image does not explain the data. */
  cause?: Cause;
  /** Among the views that were used, those that fit much worse than the rest. */
  badViews: number[];
  /** Measured less predicted, [view, detector], and NaN where a sample was masked. Not enumerable, so JSON leaves it out. */
  residual: { shape: [number, number]; data: Float32Array };
}

/** A few views of a 3-D scan, binned and blurred, with a volume that holds the whole object. */
export interface SmallScan {
  geometry: VolumeGeometry;
  stack: ViewStack;
  /** The scan's detector pixels in one of the copy's. */
  bin: number;
  /** The point of the copy's detector about which it would be rolled. */
  center: number;
  centerRow: number;
}

/** A slice's image as it was solved for, with its padding. */
export interface SolvedSlice {
  slice: number;
  x: RealArray;
  residual: number;
}
