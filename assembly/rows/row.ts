// The open row. Stored rows and traced rays both come down to this one form, a list of cells:
//
//   a = scale · Σ_c (the weights of cell c, placed at unknowns origin + index[c], + 1, …)
//
// A cell is 4, 8 or 16 bytes of neighbouring unknowns, and a row's weights fill a whole number of vector
// pairs. Padding cells come first, repeat the first index and weigh 0, so a real cell is written last.
// A dense row has no indices. These fields are WASM globals: every thread has its own.

export const DENSE: u32 = 0;
/** Added to the cell's size in bytes when indices have 16 bits rather than 32. */
export const NARROW: u32 = 1;

export class Row {
  static indices: usize = 0;
  static weights: usize = 0;
  /** Size of the weights in bytes, a multiple of 32. */
  static bytes: usize = 0;
  static origin: usize = 0;
  static layout: u32 = 0;
  static scale: f64 = 1;
}

export enum SourceKind {
  STORED,
  RAY_ENTRIES,
  RAY_TILES,
}

/** Where rows come from. */
@unmanaged
export class Source {
  kind!: SourceKind;
  /** Whether each unknown is one vector, holding a different problem in each lane. */
  inLanes!: u32;
  /** For stored rows, 16 bytes each: the record's address, its weight bytes, its origin and its layout. */
  table!: Bytes;
  /** ‖a_i‖² */
  squaredNorms!: Doubles;
}

/** A stored record is the weights, then the indices. */
export function openStored(source: Source, row: usize): void {
  const header = source.table + (row << 4);
  Row.weights = load<u32>(header);
  Row.bytes = load<u32>(header, 4);
  Row.origin = load<u32>(header, 8);
  Row.layout = load<u32>(header, 12);
  Row.indices = Row.weights + Row.bytes;
  Row.scale = 1;
}

/** Unknowns in one cell of the open row. */
export function cellWidth(): usize {
  return Row.layout === DENSE ? Row.bytes / sizeof<real>() : (Row.layout & ~NARROW) / sizeof<real>();
}

/** The first unknown of a cell of the open row. */
export function cellStart(cell: usize): usize {
  if (Row.layout === DENSE) return Row.origin;
  const index =
    Row.layout & NARROW ? load<u16>(Row.indices + (cell << 1)) : load<u32>(Row.indices + (cell << 2));
  return Row.origin + <usize>index;
}
