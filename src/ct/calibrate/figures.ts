// What the command and the playground show of the geometry that was found.

import type { Findings } from "./types.js";

export function findingsFigures({ calibration, shifts, roll }: Findings): Record<string, number> {
  const { sourceOrigin, direction } = calibration ?? {};
  const largest = shifts?.reduce((most, shift) => Math.max(most, Math.hypot(...shift)), 0);
  return {
    ...(roll && { roll }),
    ...(sourceOrigin && direction && { "source to axis": sourceOrigin, direction }),
    ...(largest !== undefined && { "largest shift": largest }),
  };
}
