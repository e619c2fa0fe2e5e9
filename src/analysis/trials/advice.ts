// Better settings, found by running them.

import { flagOf, pick } from "../../core/options.js";
import { assemble } from "../../methods/problem.js";
import { optionsIn } from "../../solver/options.js";
import { hasLinearCost } from "../../solver/perturbations/default-steps.js";
import { CHECKPOINT_KEYS, flatten } from "../../solver/resolve.js";
import type { Result, SolveOptions } from "../../solver/types.js";
import type { Advice } from "../types.js";
import { TRIAL_KEYS, type Trial, withTrials } from "./sweep.js";

/** How many times longer than the default run the later trials are. */
const LONGER = [4, 16];
/** A longer trial that gains less than this share of the objective ends the search. */
const LEAST_GAIN = 1e-4;

export const isFeasible = ({ status, relativeResidual, maxRelativeViolation, settings }: Result): boolean =>
  status === "converged" ||
  (status !== "stalled" &&
    (maxRelativeViolation ?? relativeResidual) <= Math.max(1e-5, 10 * settings.tolerance));

/** Whether a run ended feasible and on the level, to within what its tolerance and rounding leave open. */
export function hasReached(result: Result, level: number, sense: number): boolean {
  const { objective, history, settings } = result;
  const size = Math.abs(level) || Math.abs(history[0]?.objective ?? 0);
  const rounding = Math.max(
    Math.min(10 * settings.tolerance, 1e-5),
    settings.precision === "f32" ? 1e-6 : 1e-12,
  );
  return isFeasible(result) && sense * ((objective ?? NaN) - level) <= rounding * size;
}

const gainOf = (a: Result, b: Result, sense: number): number =>
  sense * ((b.objective ?? 0) - (a.objective ?? 0));

/** Feasibility comes first, and then the objective. */
export const isBetter = (a: Result, b: Result, sense: number): boolean =>
  isFeasible(a) ? !isFeasible(b) || gainOf(a, b, sense) > 0 : !isFeasible(b) && a.residual < b.residual;

/** A run so many times as long, whose steps last so many times as long too. */
function stretched({ settings, iterations: done }: Result, factor: number): Trial {
  const iterations = factor * (settings.iterations ?? done);
  if (settings.stepHold !== undefined) return { iterations };
  return { iterations, stepRatio: Number((1 - (1 - (settings.stepRatio ?? 0)) / factor).toPrecision(12)) };
}

function isLinearProgram({ constraints, objective, x0 }: SolveOptions): boolean {
  const problem = assemble(constraints, objective, x0);
  const { members, operators } = problem;
  return hasLinearCost(problem) && members.length === operators.length && operators.every(({ rows }) => rows);
}

export interface Search {
  /** All that were run, each with the settings that repeat it. */
  trials: { settings: Trial; result: Result }[];
  best: Search["trials"][number];
}

/**
 * Runs the default steps, with the user's method and with `auto`, and then longer runs of the better. It ends when
 * one is `enough`, or when more iterations gain nothing. A time limit is on each run.
 */
export function searchSettings(
  given: SolveOptions,
  sense: number,
  enough?: (result: Result) => boolean,
): Promise<Search> {
  const all = flatten(given);
  const dropped = [
    ...optionsIn("steps"),
    ...optionsIn("method"),
    "weights",
    "schedule",
    "iterations",
    ...CHECKPOINT_KEYS,
  ];
  const problem = pick(
    all,
    Object.keys(all).filter((key) => !dropped.includes(key)),
  ) as SolveOptions;
  const own = pick(all, [...optionsIn("method"), "weights", "perturbation"]) as Trial;
  return withTrials(problem, "the search for settings", async (run) => {
    const trials: Search["trials"] = [];
    const isOver = (): boolean =>
      trials.some(({ result }) => result.status === "aborted" || enough?.(result));
    async function attempt(method: Trial, length: Trial = {}): Promise<Search["best"]> {
      const result = await run({ ...method, ...length });
      const [kept, resolved] = [
        pick(problem, [...TRIAL_KEYS, "precision"]),
        pick(result.settings, [...optionsIn("steps"), "iterations"]),
      ];
      trials.push({ result, settings: { method: "auto", ...kept, ...method, ...resolved } as Trial });
      return trials[trials.length - 1];
    }
    let [best, method] = [await attempt(own), own];
    async function consider(rival: Trial): Promise<void> {
      if (isOver()) return;
      const other = await attempt(rival);
      if (isBetter(other.result, best.result, sense)) [best, method] = [other, rival];
    }
    if (Object.keys(own).length > 0) await consider({});
    // Projections crawl where the columns differ in scale, however long they run.
    const isUntried = trials.every(({ result }) => result.settings.method !== "equilibrated");
    if (isUntried && !isFeasible(best.result) && isLinearProgram(problem))
      await consider({ method: "equilibrated" });
    const first = best.result;
    for (const factor of LONGER) {
      if (isOver() || first.status === "stalled" || first.status === "time-limit") break;
      const [before, longer] = [best.result, await attempt(method, stretched(first, factor))];
      if (isBetter(longer.result, before, sense)) best = longer;
      if (
        isFeasible(before) &&
        gainOf(best.result, before, sense) <= LEAST_GAIN * Math.abs(before.objective ?? 0)
      )
        break;
    }
    return { trials, best };
  });
}

/** The words that give these settings to `fejer solve`. Plans and functions have none. */
export const flagsOf = (settings: Trial): string[] =>
  Object.entries(settings).flatMap(([name, value]) => {
    if (typeof value === "boolean") return value ? [flagOf(name)] : [];
    return Object(value) === value || value === undefined ? [] : [flagOf(name), String(value)];
  });

export async function advise(options: SolveOptions, level: number, sense: number): Promise<Advice> {
  const reaches = (result: Result): boolean => hasReached(result, level, sense);
  const { settings, result } = (await searchSettings(options, sense, reaches)).best;
  return {
    flags: flagsOf(settings),
    settings,
    objective: result.objective as number,
    reached: reaches(result),
  };
}
