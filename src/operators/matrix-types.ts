import type { Numbers } from "../core/checks.js";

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

/**
 * A matrix of your own that is never stored. Each function fills its second argument, which starts as zeros.
 * @example const twice = { shape: [n, n], forward(x, y) { y.set(x.map((v) => 2 * v)) }, adjoint(y, x) { this.forward(y, x) } };
 */
export interface UserOperator {
  readonly format?: undefined;
  readonly shape: MatrixShape | readonly number[];
  /** y = A x */
  forward(x: Float64Array, y: Float64Array): void;
  /** x = Aᵀ y */
  adjoint(y: Float64Array, x: Float64Array): void;
}

/** What `linear` makes of a stored matrix and `indices`. */
export interface RowSubset {
  readonly format: "subset";
  readonly shape: MatrixShape;
  readonly matrix: ReadableMatrix;
  readonly indices: Uint32Array;
}

/** Matrices that other parts of the package define, by their `format`. Each adds its own by `declare module`. */
// biome-ignore lint/suspicious/noEmptyInterface: only an interface can be added to.
export interface MatrixFormats {}

export type StoredMatrix = CompressedMatrix | TripletMatrix | DenseMatrix;
export type ReadableMatrix = StoredMatrix | GeneratedMatrix | readonly Numbers[];

/** A list of rows, CSR, CSC, triplets, dense data, generated rows, a scan geometry, or an operator of your own. */
export type Matrix = ReadableMatrix | RowSubset | UserOperator | MatrixFormats[keyof MatrixFormats];
