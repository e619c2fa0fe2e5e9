import { checkInterval, checkKeys, type Values } from "./checks.js";

export interface BoxOptions {
  min?: Values;
  max?: Values;
}

export interface Box {
  readonly kind: "box";
  readonly min: Values;
  readonly max: Values;
}

/** min_j ≤ x_j ≤ max_j. A side that is left out, or infinite, is open. */
export function box(options: BoxOptions): Box {
  checkKeys(options, ["min", "max"], "box");
  const { min = -Infinity, max = Infinity } = options;
  checkInterval(min, max, ["min", "max"], "unknown");
  return Object.freeze({ kind: "box", min, max });
}
