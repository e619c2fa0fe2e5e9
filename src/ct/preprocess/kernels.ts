// Memory for the kernels that clean a scan. A scan is never closed, so it holds none between two steps.

import { Engine } from "../../runtime/engine.js";
import { loadModule } from "../../runtime/platform.js";

/** Runs `work` with an engine of its own. What it returns must not lie in the engine's memory. */
export type WithEngine = <T>(work: (engine: Engine) => T) => T;

export async function loadKernels(): Promise<WithEngine> {
  // These kernels are the same in both builds, and a scan is mostly solved in f32.
  const module = await loadModule("f32");
  return (work) => {
    const engine = new Engine(module, "f32", 1);
    try {
      return work(engine);
    } finally {
      engine.dispose();
    }
  };
}

/** Zeros in the engine's memory, with room after them for a kernel that takes two at a time. */
export const newTable = (engine: Engine, length: number): Float64Array =>
  engine.newArray(Float64Array, length + 1).subarray(0, length);

export function copyInto(engine: Engine, values: Float64Array): Float64Array {
  const table = newTable(engine, values.length);
  table.set(values);
  return table;
}

/** A table in the engine's memory, whose columns can be sorted. */
export class ColumnTable {
  readonly all: Float64Array;
  readonly rows: Float64Array[];
  /** The places from one row to the next. */
  readonly pitch: number;

  constructor(
    private readonly engine: Engine,
    count: number,
    private readonly width: number,
  ) {
    const pitch = width + (width % 2);
    [this.pitch, this.all] = [pitch, newTable(engine, count * pitch)];
    this.rows = Array.from({ length: count }, (_, row) =>
      this.all.subarray(row * pitch, row * pitch + width),
    );
  }

  /** Writes each column in rising order to a table of the same shape. It must hold no NaN. */
  sortInto({ all }: ColumnTable): void {
    this.engine.call("sortColumns", 0, this.width, this.all, all, this.rows.length, this.pitch);
  }
}
