// The slices of a stack are independent problems. This combines their figures into those of the whole stack.

import type { Match } from "../../../analysis/twin/gain.js";
import type { HistoryEntry, Result } from "../../../solver/types.js";
import type { Outcome } from "../types.js";

/** The stack has the status of its least finished slice. */
const UNFINISHED = ["aborted", "time-limit", "stalled", "iteration-limit"];
/** Each slice may word the same warning with figures of its own. */
const MOST_WARNINGS = 4;

const plus = (a: number | null, b: number | null): number | null => (a === null || b === null ? null : a + b);

function mergeHistories(a: readonly HistoryEntry[], b: readonly HistoryEntry[]): HistoryEntry[] {
  const [longer, shorter] = a.length >= b.length ? [a, b] : [b, a];
  return longer.map((entry, i) => {
    const other = shorter[Math.min(i, shorter.length - 1)];
    if (!other) return entry;
    const [residual, spent] = [
      Math.hypot(entry.residual, other.residual),
      Math.hypot(entry.spent, other.spent),
    ];
    const seconds = Math.max(entry.seconds, other.seconds);
    return { ...entry, residual, spent, seconds, objective: plus(entry.objective, other.objective) };
  });
}

/** Each slice is matched with its own twin. The iteration given is the latest of them. */
function mergeMatches(a: Match | null, b: Match | null): Match | null {
  if (!a || !b) return null;
  const [superiorized, twin] = (["superiorized", "twin"] as const).map((run) => ({
    ...mergeHistories([a[run]], [b[run]])[0],
    iteration: Math.max(a[run].iteration, b[run].iteration),
  }));
  return { gain: a.gain + b.gain, superiorized, twin };
}

function mergeResults(a: Result, b: Result, isSameGroup: boolean): Result {
  const residual = Math.hypot(a.residual, b.residual);
  const scale = Math.hypot(...[a, b].map((run) => run.residual / run.relativeResidual || 0));
  const { stepScale, ...settings } = a.settings;
  return {
    ...a,
    status:
      UNFINISHED.includes(b.status) && !UNFINISHED.slice(0, UNFINISHED.indexOf(b.status)).includes(a.status)
        ? b.status
        : a.status,
    iterations: Math.max(a.iterations, b.iterations),
    residual,
    relativeResidual: residual / scale || 0,
    maxViolation: Math.max(a.maxViolation, b.maxViolation),
    objective: plus(a.objective, b.objective),
    seconds: isSameGroup ? Math.max(a.seconds, b.seconds) : a.seconds + b.seconds,
    // Unless it was given, each slice has a step scale of its own.
    settings: stepScale === b.settings.stepScale ? a.settings : settings,
    history: mergeHistories(a.history, b.history),
    warnings: [...new Set([...a.warnings, ...b.warnings])].slice(0, MOST_WARNINGS),
  };
}

/** Slices of the same group ran at the same time. */
export function mergeOutcomes(a: Outcome, b: Outcome, isSameGroup: boolean): Outcome {
  const merged = mergeResults(a, b, isSameGroup);
  if (!("twin" in a && "twin" in b)) return merged;
  return {
    ...merged,
    twin: mergeResults(a.twin, b.twin, isSameGroup),
    gain: a.gain + b.gain,
    gainCeiling: plus(a.gainCeiling, b.gainCeiling),
    atEqualIterations: mergeMatches(a.atEqualIterations, b.atEqualIterations),
    atEqualResidual: mergeMatches(a.atEqualResidual, b.atEqualResidual),
  };
}
