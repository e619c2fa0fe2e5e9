import type { MatrixShape } from "../../operators/matrix-types.js";

/** The system matrix of a scan, never stored. Made by `parallelBeam` or `fanBeam` of `fejer/ct`. */
export interface ScanGeometry {
  readonly format: "rays";
  /** [views × detectors, size²] */
  readonly shape: MatrixShape;
  /** Degrees, one a view. */
  readonly angles: Float64Array;
  readonly detectors: number;
  /** The image is size × size. */
  readonly size: number;
  /** Detector index of the rotation axis, pixel centres at integers. */
  readonly center: number;
  readonly pixel: number;
  readonly detectorPixel: number;
  /** Both are present for a fan beam, and absent for a parallel one. */
  readonly sourceOrigin?: number;
  readonly sourceDetector?: number;
}

/** Whether angles, which should be degrees, differ and all lie within 2π or a little more of 0. */
export function looksLikeRadians(angles: Float64Array): boolean {
  const isSmall = angles.length > 2 && angles.every((angle) => Math.abs(angle) < 6.5);
  return isSmall && angles.some((angle) => angle !== angles[0]);
}

/** The circle of a cone beam, as `coneBeam` was given it, with the defaults filled in. */
export interface Orbit {
  readonly angles: Float64Array;
  readonly sourceOrigin: number;
  readonly sourceDetector: number;
  readonly detectorPixel: number;
  readonly center: number;
  readonly centerRow: number;
  readonly roll: number;
}

/**
 * The system matrix of a 3-D scan, never stored: a row for each [view, row, column] of the detector, and a column
 * for each [slice, row, column] of the volume. x rises with the column, y falls with the row, and z rises with the slice.
 *
 * @example
 * const geometry: VolumeGeometry = coneBeam({ angles, detectors: 384, sourceOrigin: 1024, sourceDetector: 1536 });
 */
export interface VolumeGeometry {
  readonly format: "vectors";
  readonly shape: MatrixShape;
  /** For each view: the source or the rays' direction, the detector's middle, and its steps to the next column and row. */
  readonly vectors: Float64Array;
  readonly parallel: boolean;
  readonly detectors: number;
  readonly detectorRows: number;
  /** [slices, rows, columns] */
  readonly volume: readonly [number, number, number];
  /** [x, y, z] of the volume's middle. */
  readonly volumeCenter: readonly [number, number, number];
  /** The side of a voxel. */
  readonly pixel: number;
  readonly orbit?: Orbit;
}

declare module "../../operators/matrix-types.js" {
  interface MatrixFormats {
    rays: ScanGeometry;
    vectors: VolumeGeometry;
  }
}

/** What a scan's operator has to say of its angles. */
export const angleWarnings = (angles: Float64Array): string[] =>
  looksLikeRadians(angles)
    ? ["the scan's angles all lie within 6.5° of 0. If they are radians, convert them to degrees"]
    : [];
