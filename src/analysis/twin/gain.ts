// What superiorization gained over its twin, and what it could have gained.

import type { Values } from "../../core/checks.js";
import { formatNumber as show } from "../../core/format.js";
import type { BoundObjective } from "../../objectives/types.js";
import type { Run } from "../../solver/run.js";
import type { Session } from "../../solver/session.js";
import type { HistoryEntry, Result } from "../../solver/types.js";

/** One iterate of each run. */
export interface Match {
  gain: number;
  superiorized: HistoryEntry;
  twin: HistoryEntry;
}

export interface Gain {
  /** How much better the objective ended than the twin's. A loss is negative. */
  gain: number;
  /** No steps of the same total length could gain more. Null where the twin bound does not hold. */
  gainCeiling: number | null;
  /** At the last iteration for which both runs are known. This and the next are null if a run did no iteration. */
  atEqualIterations: Match | null;
  /** At the greater of the two final residuals. */
  atEqualResidual: Match | null;
}

/** A budget is too small if it is below this share of the twin's size, and gained less than this share. */
const SMALL_BUDGET = 0.15;
const SMALL_GAIN = 0.2;
/** However loose the tolerance, a relative loss above ten times this is real. */
const LOOSEST = 1e-5;

const UNFINISHED = "the twin was aborted, so the gain does not compare two finished runs";

type Pair = [superiorized?: HistoryEntry, twin?: HistoryEntry];

function equalIterations(result: Result, twin: Result): Pair {
  // A run that has come to rest would stay where it is, so its end stands for all later iterations.
  const [ours, theirs] = [result.history.at(-1), twin.history.at(-1)];
  const { status } = result.iterations < twin.iterations ? result : twin;
  if (ours && theirs && (status === "converged" || status === "least-squares")) {
    const iteration = Math.max(ours.iteration, theirs.iteration);
    return [
      { ...ours, iteration },
      { ...theirs, iteration },
    ];
  }
  const twins = new Map(twin.history.map((entry) => [entry.iteration, entry]));
  const last = result.history.findLast(({ iteration }) => twins.has(iteration));
  return [last, last && twins.get(last.iteration)];
}

/** Of each run, the latest iterate that is nearest to the residual from below. Those under `floor` count as equal. */
function equalResiduals(result: Result, twin: Result, floor: number): Pair {
  const level = Math.max(result.residual, twin.residual, floor);
  const height = ({ residual }: HistoryEntry): number => Math.max(residual, floor);
  const nearest = ({ history }: Result): HistoryEntry | undefined =>
    history
      .filter(({ residual }) => residual <= level)
      .sort((a, b) => height(a) - height(b))
      .at(-1);
  return [nearest(result), nearest(twin)];
}

function lossWarning({ gain, atEqualResidual }: Gain): string {
  const atEqual = atEqualResidual?.gain ?? 0;
  const aside = atEqual > 0 ? `, though at equal residual it is better by ${show(atEqual)}` : "";
  return `the run ended worse than its twin, by ${show(-gain)} in the objective${aside}. Try more iterations, or a step ratio nearer 1.`;
}

function budgetWarning({ gainCeiling }: Gain, spent: number, size: number): string {
  const ceiling = gainCeiling === null ? "" : `, and could gain at most ${show(gainCeiling)}`;
  const share = Number(((100 * spent) / size).toPrecision(2));
  return `the step budget was too small to matter: the steps sum to ${show(spent)}, ${share} % of the size of the twin's result${ceiling}. Try a step ratio nearer 1, more steps, or a larger step scale.`;
}

/** `twinRun` is the session's run that gave `twin`. */
export function weigh(
  session: Session,
  result: Result,
  twin: Result,
  twinRun: Run,
): Gain & { warnings: string[] } {
  const { workspace, settings, stepper } = session;
  const objective = session.objective as BoundObjective;
  const { x, problem } = twinRun.point;
  const distanceTo = (values: Values): number => x.distance(workspace.temporary("trial").set(values));
  const gainOf = (ours: number | null, theirs: number | null): number =>
    objective.isMaximized ? (ours ?? 0) - (theirs ?? 0) : (theirs ?? 0) - (ours ?? 0);
  const match = ([ours, theirs]: Pair): Match | null =>
    ours && theirs
      ? { gain: gainOf(ours.objective, theirs.objective), superiorized: ours, twin: theirs }
      : null;

  const spent = result.history.at(-1)?.spent ?? 0;
  const slope = objective.subgradient(x, workspace.temporary("subgradient"));
  // The twin bound is about equal iterations. Runs that stopped at different ones may be further apart.
  const apart = result.iterations === twin.iterations ? spent : Math.max(spent, distanceTo(result.x));
  const resolution = Math.max(settings.tolerance, 10 * x.engine.epsilon);
  const figures: Gain = {
    gain: gainOf(result.objective, twin.objective),
    gainCeiling: objective.convex && !stepper.whyNotNonexpansive ? apart * slope : null,
    atEqualIterations: match(equalIterations(result, twin)),
    atEqualResidual: match(equalResiduals(result, twin, resolution * twinRun.progress.residualScale)),
  };

  if (twin.status === "aborted") return { ...figures, warnings: [UNFINISHED] };
  if (result.iterations === 0) return { ...figures, warnings: [] };
  const size = Math.max(x.norm(), distanceTo(session.starts[problem].x0));
  const isWorse = -figures.gain > 10 * Math.min(resolution, LOOSEST) * slope * x.norm();
  const isSmall = spent < SMALL_BUDGET * size && figures.gain < SMALL_GAIN * Math.abs(twin.objective ?? 0);
  const warnings = [isWorse && lossWarning(figures), isSmall && budgetWarning(figures, spent, size)];
  return { ...figures, warnings: warnings.filter((warning) => warning !== false) };
}
