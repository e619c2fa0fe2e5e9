// Copies a stored matrix into WASM memory, a chunk of rows at a time. Kernels check and pack each chunk.

import { FejerError } from "../../core/errors.js";
import type { Engine } from "../../runtime/engine.js";
import { ChunkStruct, SourceKind, SourceStruct } from "../../runtime/generated/bindings.js";
import { checkFits, HEAP_LIMIT } from "../../runtime/heap.js";
import type { Workspace } from "../../runtime/workspace.js";
import { type BoundOperator, fromRows } from "../bound-operator.js";
import { Layout, packingByPlaces } from "../layout.js";
import { shapeOf } from "../matrix.js";
import type { ReadableMatrix } from "../matrix-types.js";
import { countEntries, RowReader, sampleRows } from "../row-reader.js";
import { Chunk } from "./chunk.js";

/** What a row needs beside its record: header, norm, limits, and places in lists. */
const ROW_OVERHEAD = 64;
/** Vectors of unknowns that every memory keeps room for. */
const SPARE_VECTORS = 16;
/** Entries in a chunk: few enough to stay in cache while they are packed. */
const CHUNK = 2 ** 16;

function outOfRange(row: number, squaredNorm: number, { precision }: Engine): FejerError {
  const remedy = `Scale the row and its limits${precision === "f32" ? ", or use f64" : ""}.`;
  const size = squaredNorm > 1 ? "large" : "small";
  return new FejerError(
    "invalid-value",
    `row ${row} of the matrix is too ${size} for ${precision}. ${remedy}`,
  );
}

/** `table` has a header of four words for each row, which says where its record lies. */
function fromTable(
  table: Uint32Array,
  squaredNorms: Float64Array,
  layout: Layout,
  cost: number,
  first: number,
): BoundOperator {
  const { engine, lanes } = layout;
  const source = engine
    .newStruct(SourceStruct)
    .write({ kind: SourceKind.STORED, inLanes: Number(lanes > 1), table, squaredNorms });
  return {
    ...fromRows({ source, squaredNorms }, layout, cost, first),
    pick(rows, firstRow) {
      const [headers, norms] = [
        engine.newArray(Uint32Array, 4 * rows.length),
        engine.newArray(Float64Array, rows.length),
      ];
      for (let i = 0; i < rows.length; i++) {
        const row = rows[i] - first;
        headers.set(table.subarray(4 * row, 4 * row + 4), 4 * i);
        norms[i] = squaredNorms[row];
      }
      return fromTable(headers, norms, layout, (cost * rows.length) / squaredNorms.length, firstRow);
    },
  };
}

/** Packs rows from `first` on, until they end or the memory is filled to `capacity`. `rowBytes` is an estimate. */
function packPart(
  engine: Engine,
  reader: RowReader,
  first: number,
  lanes: number,
  capacity: number,
  rowBytes: number,
): BoundOperator {
  const { columns } = reader;
  const most = Math.min(reader.rows - first, Math.ceil(capacity / rowBytes));
  const [table, norms] = [engine.newArray(Uint32Array, 4 * most), engine.newArray(Float64Array, most)];
  const chunk = new Chunk(engine, reader, Math.min(CHUNK, (most * rowBytes) / 64) + 1);
  const struct = engine.newStruct(ChunkStruct);
  let [count, cost, shift, gap] = [0, 0, 0, 0];
  const run = (
    kernel: "chooseSkew" | "planRows" | "writeRows",
    work = chunk.starts[chunk.rows],
  ): Float64Array => {
    const own = { table: table.subarray(4 * count), squaredNorms: norms.subarray(count) };
    struct.write({ ...chunk, ...own, columns, shift, gap, lanes });
    return engine.split(kernel, 0, chunk.rows, 1, work, struct);
  };
  const samples = sampleRows(reader.rows);
  chunk.read(samples.length, (i) => samples[i]);
  [shift, gap] = run("chooseSkew", 0);
  while (count < most && (count === 0 || engine.heap.top + count * ROW_OVERHEAD < capacity)) {
    let out = chunk.copy(most - count, first + count) && run("planRows");
    if (!out || out[5] > 0) {
      chunk.read(most - count, (i) => first + count + i);
      out = run("planRows");
    }
    const [bytes, longest, faulty] = [out[0], out[4], count + 2 ** 32 - out[5]];
    if (out[5] > 0) throw outOfRange(first + faulty, norms[faulty], engine);
    engine.reserveScratch(2 ** Math.ceil(Math.log2(longest)));
    engine.call("placeRows", 0, chunk.rows, struct, engine.newArray(Uint8Array, bytes));
    run("writeRows");
    count += chunk.rows;
    cost += chunk.starts[chunk.rows] - chunk.starts[0] + 8 * chunk.rows;
  }
  const squaredNorms = norms.subarray(0, count);
  const placeOf = (j: number): number => j + (j >> shift) * gap;
  const packing =
    gap > 0 || lanes > 1 ? packingByPlaces(engine, placeOf(columns - 1) + 1, lanes, placeOf) : undefined;
  return fromTable(table, squaredNorms, new Layout(engine, columns, packing, lanes), cost, first);
}

export function pack(workspace: Workspace, matrix: ReadableMatrix, lanes: number): BoundOperator[] {
  const home = workspace.engine;
  const [rows, columns] = shapeOf(matrix);
  const spare = SPARE_VECTORS * columns * home.bytes * lanes;
  const capacity = workspace.options.capacity ?? Math.max(HEAP_LIMIT / 4, 0.9 * HEAP_LIMIT - spare);
  const [entries, overhead] = [countEntries(matrix), rows * ROW_OVERHEAD];
  const isDense = entries === rows * columns;
  const bytes = entries * (home.bytes + (isDense ? 0 : columns <= 65536 ? 2 : 4)) + overhead;
  checkFits(bytes, `a matrix of ${rows} × ${columns} with ${entries} entries`);

  const reader = new RowReader(matrix);
  const parts: BoundOperator[] = [];
  // A matrix that would crowd out the solver's own vectors gets memories to itself.
  let engine = home.heap.top + bytes < capacity * 0.75 ? home : workspace.newEngine();
  for (let first = 0; ; engine = workspace.newEngine()) {
    const part = packPart(engine, reader, first, lanes, capacity, bytes / rows || 1);
    parts.push(part);
    first += part.rowCount;
    if (first === rows) return parts;
  }
}
