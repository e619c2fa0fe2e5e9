// Copies a stored matrix into WASM memory, in one pass over its rows.

import { FejerError } from "../problem/errors.js";
import { shapeOf } from "../problem/matrix.js";
import { countEntries, type ReadableMatrix, RowReader } from "../problem/row-reader.js";
import type { Engine } from "./engine.js";
import { checkFits, HEAP_LIMIT } from "./heap.js";
import { RecordWriter } from "./record-writer.js";
import { Rows, SourceKind } from "./rows.js";
import { chooseSkew, type Skew } from "./skew.js";

export interface PackOptions {
  lanes: number;
  /** Gives a further engine, for rows that the first has no room for. */
  newEngine(): Engine;
  /** Bytes of one memory that rows may fill. */
  capacity?: number;
}

/** What a row needs beside its record: header, norm, limits, and places in lists. */
const ROW_OVERHEAD = 64;
/** Vectors of unknowns that every memory keeps room for. */
const SPARE_VECTORS = 16;

/** ‖a‖² of the row as it will be stored. */
function measure(values: Float64Array, count: number, engine: Engine, row: number): number {
  let sum = 0;
  if (engine.bytes === 4) for (let i = 0; i < count; i++) sum += Math.fround(values[i]) ** 2;
  else for (let i = 0; i < count; i++) sum += values[i] * values[i];
  const range = engine.bytes === 4 ? 1e60 : 1e300;
  if (count === 0 || (sum < range && sum > 1 / range)) return sum;
  const remedy = `Scale the row and its limits${engine.bytes === 4 ? ", or use f64" : ""}.`;
  const size = sum > 1 ? "large" : "small";
  throw new FejerError(
    "invalid-value",
    `row ${row} of the matrix is too ${size} for ${engine.precision}. ${remedy}`,
  );
}

/** Packs rows from `first` on, until they end or the memory is filled to `capacity`. */
function packPart(
  engine: Engine,
  reader: RowReader,
  first: number,
  skew: Skew,
  lanes: number,
  capacity: number,
): Rows {
  const { shift, gap } = skew;
  const { columns } = reader;
  const header = new Uint32Array(4 * (reader.rows - first));
  const norms = new Float64Array(reader.rows - first);
  const writer = new RecordWriter(engine, lanes > 1);
  let [count, cost] = [0, 0];
  while (count < norms.length && (count === 0 || engine.heap.top + count * ROW_OVERHEAD < capacity)) {
    const entries = reader.read(first + count);
    const { indices, values } = reader;
    if (gap > 0 || lanes > 1) {
      for (let i = 0; i < entries; i++) indices[i] = (indices[i] + (indices[i] >> shift) * gap) * lanes;
    }
    norms[count] = measure(values, entries, engine, first + count);
    writer.write(indices, values, entries, header, 4 * count++);
    cost += entries + 8;
  }
  engine.reserveScratch(writer.longest);
  const table = engine.newU32(4 * count);
  table.set(header.subarray(0, 4 * count));
  const squaredNorms = engine.newF64(count);
  squaredNorms.set(norms.subarray(0, count));
  const places = gap > 0 || lanes > 1 ? engine.newU32(columns) : undefined;
  if (places) for (let j = 0; j < columns; j++) places[j] = j + (j >> shift) * gap;
  const placeCount = places ? places[columns - 1] + 1 : columns;
  const layout = { first, count, columns, cost, lanes, squaredNorms, places, placeCount };
  return new Rows(engine, { ...layout, kind: SourceKind.stored, table: table.byteOffset });
}

export function pack(home: Engine, matrix: ReadableMatrix, options: PackOptions): Rows[] {
  const { lanes, newEngine } = options;
  const [rows, columns] = shapeOf(matrix);
  const spare = SPARE_VECTORS * columns * home.bytes * lanes;
  const capacity = options.capacity ?? Math.max(HEAP_LIMIT / 4, 0.9 * HEAP_LIMIT - spare);
  const [entries, overhead] = [countEntries(matrix), rows * ROW_OVERHEAD];
  const isDense = entries === rows * columns;
  const bytes = entries * (home.bytes + (isDense ? 0 : columns <= 65536 ? 2 : 4)) + overhead;
  checkFits(bytes, `a matrix of ${rows} × ${columns} with ${entries} entries`);

  const reader = new RowReader(matrix);
  const skew = chooseSkew(reader, home.bytes * lanes);
  const parts: Rows[] = [];
  // A matrix that would crowd out the solver's own vectors gets memories to itself.
  let engine = home.heap.top + bytes < capacity * 0.75 ? home : newEngine();
  for (let first = 0; ; engine = newEngine()) {
    const part = packPart(engine, reader, first, skew, lanes, capacity);
    parts.push(part);
    first += part.count;
    if (first === rows) return parts;
  }
}
