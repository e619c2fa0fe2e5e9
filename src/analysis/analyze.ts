import type { KeeperOptions } from "../solver/checkpoint/keeper.js";
import { type Course, courseOf, drive } from "../solver/drive.js";
import { inWorker } from "../solver/remote/call.js";
import { pick } from "../solver/resolve.js";
import { resultOf } from "../solver/result.js";
import { Session } from "../solver/session.js";
import { withSession } from "../solver/solve.js";
import type { StopRule } from "../solver/stopping.js";
import type { Result, Settings, SolveOptions } from "../solver/types.js";
import { AlternativeMonitor } from "./alternative.js";
import { senseOf } from "./anchor.js";
import { explain } from "./explain.js";
import { isUncoveredDefault, type Question, splitOptions } from "./options.js";
import { ReachMonitor } from "./reach.js";
import { leastR, statementsOf } from "./statements.js";
import { type Survey, survey } from "./survey.js";
import type { Analysis, AnalyzeOptions, Remedy } from "./types.js";

const REPLACED =
  "the analysis is of method kaczmarz, since no bound covers the default method for linear programs. To get the run that it describes, solve with that method.";

/** What to do with the finished run while its session is open. */
type AfterRun = (session: Session, result: Result, course: Course) => Promise<Result>;

/** What the command adds to an analysis. */
interface Extras {
  afterRun?: AfterRun;
  saving?: KeeperOptions;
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
  const course = courseOf(session, { ...options, ...saving });
  course.keeper?.begin(session, course.tolerance);
  const [run] = session.runs;
  const { minimizer } = question;
  const theorem =
    minimizer === undefined
      ? undefined
      : new AlternativeMonitor(session, session.space.vector().set(minimizer));
  const watch = monitor?.watch(session, leastR(startDistance, budget.first));
  const stop = (): "out-of-reach" | undefined =>
    question.run === "until-out-of-reach" && monitor?.hasFired ? "out-of-reach" : undefined;
  const rule: StopRule = () => {
    watch?.(run);
    theorem?.observe(run);
    return undefined;
  };
  watch?.(run);
  await drive(session, { ...course, rules: [rule], agree: (limit) => stop() ?? limit });
  const result = resultOf(run, session);
  return {
    totalBudget: run.spent + session.remainingBudget(run),
    ...(theorem && { alternative: theorem.conclude(result.relativeResidual) }),
    run: afterRun ? await afterRun(session, result, course) : result,
  };
}

function remedyOf(distance: number, { budget, startDistance, isOnTwin }: Survey, radius: number): Remedy {
  // If only the run showed the target to be out of reach, the budget must grow by what the run fell short.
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
  const [question, asked] = splitOptions(given);
  const isReplaced = isUncoveredDefault(asked);
  const options: SolveOptions = isReplaced ? { ...asked, method: "kaczmarz" } : asked;
  const isSingle = options.precision === "f32";
  // A certificate needs f64, whatever the precision of the run.
  const exact: SolveOptions = isSingle ? { ...options, precision: "f64" } : options;
  return withSession(Session.open(exact, "analyze"), async (session) => {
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
      question.run && (await (isSingle ? withSession(Session.open(options, "analyze"), use) : use(session)));
    const total = Math.min(budget.total, followed?.totalBudget ?? Infinity);
    const statements =
      distance === undefined ? null : statementsOf(distance, startDistance, { ...budget, total });
    const reach = monitor?.reach ?? null;
    const isOut = reach !== null && reach.firedAt !== null;
    const settings = {
      ...session.settings,
      precision: options.precision ?? "f64",
      stepScale: budget.stepScale,
    };
    const facts: Omit<Analysis, "explanation"> = {
      verdict: reach ? (isOut ? "unreachable" : "undecided") : "not-applicable",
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
      remedy: isOut ? remedyOf(distance as number, found, reach.radius) : null,
      settings: pick(settings, Object.keys(settings)) as Settings,
      seconds: (performance.now() - startedAt) / 1000,
      warnings,
    };
    return { ...facts, explanation: explain(facts, found.objection, senseOf(session)) };
  });
}

/** Says whether the superiorized run that the options describe can reach a target, and if not, what to change. */
export const analyze = (options: AnalyzeOptions): Promise<Analysis> =>
  options?.worker === true ? inWorker("analyze", options) : analyzeWith(options);
