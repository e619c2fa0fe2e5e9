// A budget that reaches the target, found by running the slider's other values.

import { hasReached } from "../../analysis/trials/advice.js";
import { nextTurn } from "../../runtime/platform.js";
import { solve } from "../../solver/solve.js";
import { type Outcome, optionsOf, RANGES, type Scene } from "./scenes.js";

/** The nearest to the scene's own, or undefined if none reaches it. The search ends early when the signal fires. */
export async function findBudget(
  scene: Scene,
  { analysis }: Outcome,
  signal: AbortSignal,
): Promise<number | undefined> {
  const [, most, step] = RANGES.budget;
  const budgets = Array.from({ length: most / step }, (_, i) => Number(((i + 1) * step).toFixed(1)))
    .filter((budget) => budget >= (analysis.minimumBudget ?? 0))
    .sort((a, b) => Math.abs(a - scene.budget) - Math.abs(b - scene.budget));
  for (const budget of budgets) {
    await nextTurn();
    if (signal.aborted) break;
    if (hasReached(await solve(optionsOf({ ...scene, budget })), scene.level, 1)) return budget;
  }
  return undefined;
}
