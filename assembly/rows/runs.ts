// Runs of consecutive stored rows within a list, for src/operators/stored/schedule.ts.

import { BYTES } from "../simd";
import { cellStart, cellWidth, openStored, Row, Source } from "./row";

/**
 * Follows list[from … to) for as long as each row is the one after the last. out[0] = where that ends. The rows read
 * and write only the places from out[1] up to out[2], their padding included.
 * @kernel
 */
export function measureRun(from: usize, to: usize, out: usize, source: Source, list: Words): void {
  let low: usize = -1;
  let high: usize = 0;
  let at = from;
  for (let row = load<usize>(list + (at << 2)); at < to && load<usize>(list + (at << 2)) === row; at++) {
    openStored(source, row++);
    if (Row.bytes === 0) continue;
    low = min(low, cellStart(0));
    high = max(high, cellStart(Row.bytes / (cellWidth() * BYTES) - 1) + cellWidth());
  }
  store<f64>(out, <f64>at);
  store<f64>(out, <f64>min(low, high), 8);
  store<f64>(out, <f64>high, 16);
}
