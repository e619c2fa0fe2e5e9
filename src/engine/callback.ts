// The border between vectors in WASM memory and functions that users write.

import { checkLength, checkList, checkValues } from "../problem/checks.js";
import { fillChecked } from "./slabs.js";
import type { Vector } from "./vector.js";

/** A copy for a user's function to read, change or keep. */
export const handOut = (x: Vector): Float64Array => new Float64Array(x.array);

/** Checks the vector that a user's function returned, and stores it. */
export function takeBack(into: Vector, values: unknown, name: string): Vector {
  checkList(values, name);
  checkLength(values, into.length, name, "unknowns");
  checkValues(values, name);
  return fillChecked(into, values, name);
}
