// The analysis is large and few programs use it, so it loads on the first call.

import { loadFormatsIn } from "../operators/deferred.js";
import { inWorker } from "../solver/remote/call.js";
import type { Analysis, AnalyzeOptions } from "./types.js";

/**
 * Says whether the superiorized run that the options describe can reach a target, and if not, what to change.
 * @example const { verdict, explanation } = await analyze({ constraints, objective, level: 100 });
 */
export async function analyze(options: AnalyzeOptions): Promise<Analysis> {
  if (options?.worker === true) return inWorker("analyze", options);
  // The caller may change its object during the wait. Anything else is left for the checks to refuse.
  const given = options?.constraints ? { ...options } : options;
  const [{ analyzeWith }] = await Promise.all([import("./verdict.js"), loadFormatsIn(given)]);
  return analyzeWith(given);
}
