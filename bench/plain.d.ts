// The playground's benchmark times the same baseline.

type Rows = Record<"indptr" | "indices" | "data", ArrayLike<number>>;

export function squaredRowNorms(matrix: Rows): Float64Array;
export function plainSweep(matrix: Rows, norms: Float64Array, b: ArrayLike<number>, x: Float64Array): void;
