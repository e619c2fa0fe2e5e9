// The automatic method fits its settings to each other, and drops some once another is given. On the page, a typed
// value changes that one setting alone.

import { pick } from "../../../core/options.js";
import type { IterativeOptions } from "../../../ct/pipeline/types.js";
import type { Scan } from "../../../ct/readers/open.js";
import { reconstruct } from "../../../ct/reconstruct.js";
import type { Tuning } from "../types.js";

const OF_SWEEPS = ["relaxation", "relaxationDecay", "damping", "iterations"];
const OF_STEPS = ["steps", "stepRatio"];
/** Giving one of these changes what is chosen for the others. */
const LINKED = ["relaxation", ...OF_STEPS];

/** What the user gave, with what fejer would choose for the rest if nothing were given. */
export async function completeTuning(scan: Scan, options: IterativeOptions, given: Tuning): Promise<Tuning> {
  if (given.method || given.strings || !LINKED.some((name) => name in given)) return given;
  const controller = new AbortController();
  const { settings } = await reconstruct(scan, {
    ...options,
    signal: controller.signal,
    onProgress: ({ stage }) => stage === "solve" && controller.abort(),
    onSlice() {},
  });
  const chosen = pick(settings, given.steps === 0 ? OF_SWEEPS : [...OF_SWEEPS, ...OF_STEPS]);
  const numbers = Object.entries(chosen).filter(([, value]) => typeof value === "number");
  return { ...Object.fromEntries(numbers), ...given };
}
