import { FejerError } from "../core/errors.js";
import { pick } from "../core/options.js";
import { stepState } from "./perturbations/schedule.js";
import type { Run } from "./run.js";
import type { Session } from "./session.js";
import { constraintResults } from "./stopping/constraint-report.js";
import { largestRelativeViolation, mostViolatedRows } from "./stopping/row-report.js";
import { warningsOf } from "./stopping/warnings.js";
import type { HistoryEntry, Progress, Result, RunOptions, Settings, Status } from "./types.js";

export function entryOf(run: Run, session: Session): HistoryEntry {
  const phi = session.objective?.value(run.point.x) ?? null;
  const objective = phi && session.objective?.isMaximized ? -phi : phi;
  return {
    iteration: run.iterations,
    residual: run.residual,
    objective,
    spent: run.progress.spent,
    seconds: session.seconds,
    ...(run.point.x.length === 2 && { position: Array.from(run.point.x.array) }),
  };
}

export function progressOf(run: Run, session: Session, entry: HistoryEntry): Progress {
  const { x, problem } = run.point;
  return {
    ...entry,
    relativeResidual: entry.residual / run.progress.residualScale,
    x: session.exportPoint(x),
    problem,
  };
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

/** A twin's settings are those of a run that takes no steps. */
function settingsOf(run: Run, session: Session): Settings {
  const isTwin = session.superiorization && !session.isPerturbed;
  const steps = isTwin
    ? { steps: 0, schedule: undefined }
    : { stepScale: run.point.state(stepState).stepScale };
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
  const ranks = session.problem.communicator?.processes ?? session.problem.group?.size;
  const constraints = constraintResults(run, session);
  const rows = { ...rowsOf(run, session, stopping), ...(constraints && { constraints }) };
  return {
    x: session.exportPoint(run.point.x),
    status: run.status as Status,
    iterations: iteration,
    residual,
    relativeResidual: residual / run.progress.residualScale,
    maxViolation: run.exact?.largest ?? 0,
    ...rows,
    objective,
    seconds,
    engine: {
      simd: true,
      threads: session.workspace.threadsUsed,
      ...(ranks && { ranks }),
      precision: session.settings.precision,
      ...(note && { note }),
    },
    settings: settingsOf(run, session),
    history: [
      ...run.history.filter((entry) => entry.iteration < iteration),
      ...(iteration > 0 ? [last] : []),
    ],
    warnings: [...session.warnings, ...warningsOf(run, session, stopping, rows)],
  };
}
