import { pick } from "../core/options.js";
import { borrow } from "../runtime/workspace.js";
import type { CheckpointerOptions } from "../solver/checkpoint/checkpointer.js";
import { savedRunOf, withSavedSettings } from "../solver/checkpoint/defaults.js";
import { type LoopOptions, loopOptionsOf } from "../solver/loop.js";
import { runWithPriorities } from "../solver/priorities/index.js";
import { flatten } from "../solver/resolve.js";
import { resultOf } from "../solver/result.js";
import { Session } from "../solver/session.js";
import { solve } from "../solver/solve.js";
import type { Result, Settings, SolveOptions } from "../solver/types.js";
import { AlternativeMonitor } from "./alternative.js";
import { senseOf } from "./anchor.js";
import { explain, type Facts } from "./explain.js";
import { isUncoveredDefault, type Question, splitOptions } from "./options.js";
import { ReachMonitor } from "./reach.js";
import { leastR, statementsOf } from "./statements.js";
import { type Survey, survey } from "./survey.js";
import { advise, hasReached } from "./trials/advice.js";
import type { Analysis, AnalyzeOptions, Finding, Remedy } from "./types.js";

const REPLACED =
  "the verdict is of method kaczmarz, since no bound covers the default method for linear programs. The outcome is that of the default method, which was run. Any result that is listed or written is kaczmarz's: solve gives the other.";

/** What to do with the finished run while its session is open. */
type AfterRun = (session: Session, result: Result, loop: LoopOptions) => Promise<Result>;

/** What the command adds to an analysis. */
interface Extras {
  afterRun?: AfterRun;
  saving?: CheckpointerOptions;
}

type Followed = Pick<Analysis, "run" | "alternative"> & { totalBudget: number };

/** Does the superiorized run under the monitors. The reach bound holds at any iterate, so a resumed run needs no past. */
async function follow(
  session: Session,
  [question, options]: [Question, SolveOptions],
  { startDistance, budget }: Survey,
  monitor: ReachMonitor | undefined,
  { afterRun, saving }: Extras,
): Promise<Followed> {
  session.start([{}]);
  const loop = loopOptionsOf(session, { ...options, ...saving });
  loop.checkpointer?.begin(session, loop.tolerance);
  const [run] = session.runs;
  const { minimizer } = question;
  const theorem =
    minimizer === undefined
      ? undefined
      : new AlternativeMonitor(session, session.workspace.vector().set(minimizer));
  const watch = monitor?.watch(session, leastR(startDistance, budget.first));
  const stop = (): "out-of-reach" | undefined =>
    question.run === "until-out-of-reach" && monitor?.hasFired ? "out-of-reach" : undefined;
  const afterIteration = (): void => {
    watch?.(run);
    theorem?.observe(run);
  };
  watch?.(run);
  await runWithPriorities(session, { ...loop, afterIteration, agree: (limit) => stop() ?? limit });
  const result = resultOf(run, session);
  return {
    totalBudget: run.progress.spent + session.remainingBudget(run),
    ...(theorem && { alternative: theorem.conclude(result.relativeResidual) }),
    run: afterRun ? await afterRun(session, result, loop) : result,
  };
}

function remedyOf(distance: number, { budget, startDistance, isOnTwin }: Survey, radius: number): Remedy {
  // If only the run showed the target to be out of reach, the budget must at least grow by what the run fell short.
  const least = isOnTwin ? distance : Math.max(0, distance - startDistance);
  const wanted = least > budget.total ? least : budget.total + distance - radius;
  const { stepScale, total } = budget;
  return {
    budget: wanted,
    stepScale: stepScale === undefined || total === 0 ? null : (stepScale * wanted) / total,
    startDistance: Math.max(0, distance - total),
  };
}

export async function analyzeWith(given: AnalyzeOptions, extras: Extras = {}): Promise<Analysis> {
  const startedAt = performance.now();
  const [question, own] = splitOptions(given);
  const saved = savedRunOf({ ...own, ...extras.saving }, extras.saving?.name);
  const asked = saved ? withSavedSettings(flatten(own), saved) : own;
  const isReplaced = isUncoveredDefault(asked);
  const options: SolveOptions = isReplaced ? { ...asked, method: "kaczmarz" } : asked;
  const isSingle = options.precision === "f32";
  // A certificate needs f64, whatever the precision of the run.
  const exact: SolveOptions = isSingle ? { ...options, precision: "f64", resume: undefined } : options;
  return borrow(Session.open(exact, "analyze"), async (session) => {
    const found = await survey(session, question, options);
    const { budget, startDistance, distance, level, warnings } = found;
    const { isFeasible: _, isOnTwin: __, ...anchor } = found.anchor;
    if (isReplaced) warnings.push(REPLACED);
    const epsilon = isSingle ? 2 ** -23 : Number.EPSILON;
    const monitor =
      distance === undefined
        ? undefined
        : new ReachMonitor(anchor, distance, startDistance + budget.total, epsilon);
    // By the twin bound, the run is within its spent budget of the anchor at the anchor's iteration.
    if (found.isOnTwin) monitor?.narrow(anchor.iterations as number, budget.total);

    const use = (runner: Session): Promise<Followed> =>
      follow(runner, [question, options], found, monitor, extras);
    const followed =
      question.run && (await (isSingle ? borrow(Session.open(options, "analyze"), use) : use(session)));
    const total = Math.min(budget.total, followed?.totalBudget ?? Infinity);
    const statements =
      distance === undefined ? null : statementsOf(distance, startDistance, { ...budget, total });
    const sense = senseOf(session);
    // A run that ends on the level may still be a rounding error away from the target itself.
    const hasArrived = level !== null && followed?.run && hasReached(followed.run, level, sense);
    const reach = monitor ? { ...monitor.reach, ...(hasArrived && { firedAt: null }) } : null;
    const isOut = reach !== null && reach.firedAt !== null;
    const settings = {
      ...session.settings,
      precision: options.precision ?? "f64",
      stepScale: budget.stepScale,
    };
    // Where no bound covers the method that solve would use, only its run can answer.
    const mustRun =
      level !== null && !found.isEmpty && (isReplaced || (session.stepper.whyNotMonotone && !followed));
    const unsaved = { ...asked, resume: undefined, onCheckpoint: undefined, checkpointInterval: undefined };
    const judged = mustRun ? await solve(unsaved) : followed?.run;
    const isJudged = level !== null && judged !== undefined && judged.status !== "aborted";
    const outcome = isJudged ? (hasReached(judged, level, sense) ? "reached" : "missed") : null;
    let finding: Finding = { verdict: reach ? "undecided" : "not-applicable", outcome, remedy: null };
    if (isOut)
      finding = found.isEmpty
        ? { verdict: "unreachable", outcome: "empty-target", remedy: null }
        : {
            verdict: "unreachable",
            outcome: outcome ?? "missed",
            remedy: remedyOf(distance as number, found, reach.radius),
          };
    const isAdvised = question.advise && level !== null && finding.outcome !== "empty-target";
    const facts: Facts = {
      ...finding,
      ...(isAdvised && { advice: await advise(unsaved, level, sense) }),
      conditional: isOut && anchor.residual > 0,
      ...followed,
      firstBudget: budget.first,
      totalBudget: total,
      level,
      anchor,
      startDistance,
      distance: distance ?? null,
      passes: found.passes ?? 0,
      negativeCondition: isOut && Boolean(statements?.premise.holds && statements.negativeStart.holds),
      minimumStartDistance: statements && Math.max(0, statements.necessaryStart.right),
      minimumBudget: distance === undefined ? null : Math.max(0, distance - startDistance),
      statements,
      reach,
      settings: pick(settings, Object.keys(settings)) as Settings,
      seconds: (performance.now() - startedAt) / 1000,
      warnings,
    };
    return { ...facts, explanation: explain(facts, found.objection, sense, judged) };
  });
}
