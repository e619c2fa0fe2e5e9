import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** Below this many bytes of arrays, there is too little to gain. */
const WORTHWHILE = 64 * 2 ** 20;

/** V8 does not count WebAssembly memory as it fills, so arrays that set-up left behind would add to the peak. */
export function collectGarbage(): void {
  if (process.memoryUsage().arrayBuffers < WORTHWHILE) return;
  setFlagsFromString("--expose-gc");
  runInNewContext("gc")();
}
