import { FejerError } from "../../core/errors.js";
import type { RealArray } from "../../runtime/engine.js";
import { borrow } from "../../runtime/workspace.js";
import { type LoopOptions, loopOptionsOf } from "../../solver/loop.js";
import { inWorker } from "../../solver/remote/call.js";
import { Session } from "../../solver/session.js";
import { runAll } from "../../solver/solve.js";
import { LIMITED } from "../../solver/stopping/warnings.js";
import type { DoubleOptions, Result, SingleOptions, SolveOptions, Start } from "../../solver/types.js";
import { type Gain, weigh } from "./gain.js";

/** A superiorized result, with its twin and what it gained over that. */
export interface Comparison<Point extends RealArray = RealArray> extends Result<Point>, Gain {
  /** The same run with no superiorization steps. */
  twin: Result<Point>;
}

/** Runs the twins of the results, which came from these starts. */
export async function addTwins(
  session: Session,
  starts: readonly Start[],
  results: readonly Result[],
  loop: LoopOptions,
): Promise<Comparison[]> {
  const twins = await runAll(session, starts, { ...loop, onIteration: undefined }, false);
  return results.map((result, i) => {
    const { warnings, ...gain } = weigh(session, result, twins[i], session.runs[i]);
    // What a finished twin shows of poor steps comes with figures, and takes the place of the run's own warning.
    const isTold = warnings.length > 0 && twins[i].status !== "aborted";
    const own = result.warnings.filter((warning) => !(isTold && warning.startsWith(LIMITED)));
    return { ...result, ...gain, warnings: [...own, ...warnings], twin: twins[i] };
  });
}

/** Runs each start superiorized, then as its twin. `onIteration` hears only of the superiorized runs. */
export async function compareAll(
  session: Session,
  starts: readonly Start[],
  loop: LoopOptions,
): Promise<Comparison[]> {
  if (!session.objective) throw new FejerError("invalid-option", "a comparison needs an objective");
  return addTwins(session, starts, await runAll(session, starts, loop), loop);
}

/**
 * Solves with superiorization, and again without: same start, plans, orders and seed.
 * @example const { x, twin, gain } = await compare({ constraints, objective });
 */
export function compare(options: SingleOptions): Promise<Comparison<Float32Array>>;
export function compare(options: DoubleOptions): Promise<Comparison<Float64Array>>;
export function compare(options: SolveOptions): Promise<Comparison>;
export function compare(options: SolveOptions): Promise<Comparison> {
  if (options?.worker === true) return inWorker("compare", options);
  return borrow(Session.open({ history: "exact", ...options }, "compare"), async (session) => {
    const [comparison] = await compareAll(session, [{}], loopOptionsOf(session, options));
    return comparison;
  });
}
