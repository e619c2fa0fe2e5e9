/** A plain or typed array of numbers. */
export type Numbers = ArrayLike<number>;

/** [rows, columns] */
export type MatrixShape = readonly [number, number];

/** Compressed rows or columns, with SciPy's field names. Entries may be unsorted; duplicates are summed. */
export interface CompressedMatrix {
  readonly format: "csr" | "csc";
  readonly shape: MatrixShape;
  readonly indptr: Numbers;
  readonly indices: Numbers;
  readonly data: Numbers;
}

/** Triplets in any order. Duplicates are summed. */
export interface TripletMatrix {
  readonly format: "coo";
  readonly shape: MatrixShape;
  readonly row: Numbers;
  readonly col: Numbers;
  readonly data: Numbers;
}

/** Every entry, row after row. */
export interface DenseMatrix {
  readonly format: "dense";
  readonly shape: MatrixShape;
  readonly data: Numbers;
}

/**
 * Rows made on demand, so that only the packed copy is ever in memory. `row` may be asked for a row more
 * than once and must give the same entries each time; it may reuse its arrays.
 */
export interface GeneratedMatrix {
  readonly format: "generated";
  readonly shape: MatrixShape;
  /** @internal Where a sample of the rows would mislead. */
  readonly entries?: number;
  row(index: number): { readonly indices: Numbers; readonly data: Numbers };
}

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

export type StoredMatrix = CompressedMatrix | TripletMatrix | DenseMatrix;

export type Matrix = StoredMatrix | GeneratedMatrix | ScanGeometry | readonly Numbers[];
