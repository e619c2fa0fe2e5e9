import { FejerError } from "../problem/errors.js";
import { looksLikeRadians } from "../problem/matrix.js";
import { hasRunAway } from "./default-steps.js";
import { pick } from "./resolve.js";
import { describeRows, largestRelativeViolation, mostViolatedRows } from "./row-report.js";
import type { Run } from "./run.js";
import type { Session } from "./session.js";
import type { HistoryEntry, Progress, Result, RunOptions, Settings, Status, ViolatedRow } from "./types.js";

export function entryOf(run: Run, session: Session): HistoryEntry {
  const phi = session.objective?.value(run.point.x) ?? null;
  const objective = phi && session.objective?.isMaximized ? -phi : phi;
  return {
    iteration: run.iterations,
    residual: run.residual,
    objective,
    spent: run.spent,
    seconds: session.seconds,
    ...(run.point.x.length === 2 && { position: Array.from(run.point.x.array) }),
  };
}

export function progressOf(run: Run, entry: HistoryEntry): Progress {
  const { x, problem } = run.point;
  return { ...entry, relativeResidual: entry.residual / run.residualScale, x: x.toArray(), problem };
}

function rowsOf(
  run: Run,
  session: Session,
  { toleranceOn, tolerance = 0 }: RunOptions,
): Pick<Result, "maxRelativeViolation" | "mostViolated"> {
  if (toleranceOn !== "rows")
    return run.status === "stalled" ? { mostViolated: mostViolatedRows(run, session, 0) } : {};
  const maxRelativeViolation = largestRelativeViolation(run, session);
  if (maxRelativeViolation <= tolerance) return { maxRelativeViolation };
  return { maxRelativeViolation, mostViolated: mostViolatedRows(run, session, tolerance) };
}

const LEAST_LIMIT = { f32: 1e-14, f64: 1e-140 };

function warningsOf(run: Run, session: Session, mostViolated?: ViolatedRow[]): string[] {
  const { scales, status } = run;
  const { count, first } = scales.impossibleRows;
  const warnings: string[] = [];
  if (count > 0) {
    const others = count > 1 ? ` (and ${count - 1} more like it)` : "";
    warnings.push(
      `row ${first} is empty and its limits exclude 0${others}, so no point satisfies the system`,
    );
  }
  const { precision } = session.settings;
  if (scales.largest > 0 && scales.largest < LEAST_LIMIT[precision])
    warnings.push(
      `the limits are so small that squares vanish in ${precision}, so the figures cannot be trusted. Scale the data`,
    );
  // A rank holds only some of a scan's views.
  const { linear, share } = session.problem;
  if (!share && linear.some(({ matrix }) => "angles" in matrix && looksLikeRadians(matrix.angles)))
    warnings.push("the scan's angles all lie within 6.5° of 0. If they are radians, convert them to degrees");
  if (mostViolated) {
    const verdict =
      status === "stalled"
        ? "the run stalled above the tolerance: the system looks infeasible (inconsistent), or too ill-conditioned for this precision"
        : "the point is not feasible: the system needs a longer run, or is infeasible";
    warnings.push(verdict + describeRows(mostViolated));
  }
  if (status === "converged" && hasRunAway(session.problem, session.settings, run))
    warnings.push("the objective looks unbounded: no constraint stopped the point from following it");
  return warnings;
}

/** A twin's settings are those of a run that takes no steps. */
function settingsOf(run: Run, session: Session): Settings {
  const isTwin = session.objective && !session.isPerturbed;
  const steps = isTwin ? { steps: 0, schedule: undefined } : { stepScale: run.point.numbers.stepScale };
  const settings = { ...session.settings, ...steps };
  return pick(settings, Object.keys(settings)) as Settings;
}

/** For a run that has ended. */
export function resultOf(run: Run, session: Session, stopping: RunOptions = session.settings): Result {
  session.measure([run]);
  const last = entryOf(run, session);
  const { residual, objective, seconds, iteration } = last;
  if (!Number.isFinite(residual) || !Number.isFinite(objective ?? 0)) {
    const what = Number.isFinite(residual) ? "objective" : "residual";
    throw new FejerError(
      "diverged",
      `the ${what} is beyond the range of ${session.settings.precision}. Scale the data.`,
    );
  }
  const { note } = session.resolved;
  const rows = rowsOf(run, session, stopping);
  return {
    x: run.point.x.toArray(),
    status: run.status as Status,
    iterations: iteration,
    residual,
    relativeResidual: residual / run.residualScale,
    maxViolation: run.exact?.largest ?? 0,
    ...rows,
    objective,
    seconds,
    engine: {
      simd: true,
      threads: session.space.threadsUsed,
      ...(session.problem.share && { ranks: session.problem.share.processes }),
      precision: session.settings.precision,
      ...(note && { note }),
    },
    settings: settingsOf(run, session),
    history: [
      ...run.history.filter((entry) => entry.iteration < iteration),
      ...(iteration > 0 ? [last] : []),
    ],
    warnings: warningsOf(run, session, rows.mostViolated),
  };
}
