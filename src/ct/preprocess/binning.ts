// Means of neighbouring detector pixels. NaN is passed over, and is the mean of nothing.

import type { Engine } from "../../runtime/engine.js";
import { newTable } from "./kernels.js";

/** The mean of several detector rows, which are added one at a time, as tables in the engine's memory. */
export class RowMean {
  private readonly totals: Float64Array;
  private readonly counts: Uint32Array;
  private readonly binTotals: Float64Array;

  constructor(
    private readonly engine: Engine,
    private readonly views: number,
    private readonly width: number,
    private readonly bin: number,
  ) {
    this.totals = newTable(engine, views * width);
    this.counts = engine.newArray(Uint32Array, views * width + 1);
    this.binTotals = newTable(engine, views * Math.floor(width / bin));
  }

  add(values: Float64Array): void {
    this.engine.call("addMeasured", 0, values.length, values, this.totals, this.counts);
    this.engine.call("addToBins", 0, this.views, values, this.width, this.bin, this.binTotals);
  }

  write(into: Float64Array): void {
    const { totals, counts } = this;
    for (let at = 0; at < totals.length; at++) into[at] = totals[at] / counts[at];
  }

  /**
   * The bins' means, with what `corrected` has added to this mean. Without a correction they are the plain means, summed
   * row after row, whose rounding saved runs depend on.
   */
  binned(corrected: Float64Array): Float64Array {
    const { totals, counts, width, bin } = this;
    const kept = Math.floor(width / bin);
    return this.binTotals.map((total, place) => {
      let [change, count] = [0, 0];
      for (let at = Math.floor(place / kept) * width + (place % kept) * bin, end = at + bin; at < end; at++) {
        if (counts[at] === 0) continue;
        change += counts[at] * (corrected[at] - totals[at] / counts[at]);
        count += counts[at];
      }
      return (total + change) / count;
    });
  }
}

/** A new table with the mean of each `bin` columns. Those left over at the end are dropped. */
export function binColumns(table: Float64Array, width: number, bin: number): Float64Array {
  if (bin === 1) return table.slice();
  const kept = Math.floor(width / bin);
  const means = new Float64Array((table.length / width) * kept);
  for (let first = 0, place = 0; first < table.length; first += width) {
    for (let at = first, end = place + kept; place < end; place++) {
      let total = 0;
      let count = 0;
      for (const next = at + bin; at < next; at++) {
        if (Number.isNaN(table[at])) continue;
        total += table[at];
        count++;
      }
      means[place] = total / count;
    }
  }
  return means;
}
