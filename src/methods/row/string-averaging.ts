// Dynamic string-averaging projections (DSAP; Censor and Zaslavski, 2013): every string starts at x and projects on
// its sets in turn, and x moves to the weighted mean of the end points. Kaczmarz's method is the case of one string.

import { Rule } from "../../runtime/generated/bindings.js";
import { reviseCeiling, safeguardState } from "../extrapolation.js";
import type { IterateState } from "../iterate-state.js";
import { checkRowRelaxation, relaxationAt } from "../relaxation.js";
import { stringPlans } from "../string-plan.js";
import type { MethodContext, MethodDefinition, MethodOptions, Stepper } from "../types.js";
import { meanDisplacements } from "./average.js";
import { coverage } from "./coverage.js";
import { type ActionOf, sweepStrings } from "./sweep.js";

/** The extrapolated σ, under its ceiling. Its last bits depend on the threads, and TV steps would magnify them. */
function safeSigma(point: IterateState, sigma: number, strings: number): number {
  const own = point.state(safeguardState);
  own.ceiling ??= 4 * strings;
  reviseCeiling(point, { plain: 1, highest: 4 * strings, newLow: 0.95 });
  own.longest = Number.isFinite(sigma) ? Math.min(Number(sigma.toPrecision(12)), own.ceiling) : 1;
  return own.longest;
}

/** `rule` says how a row moves x. `byComponent` averages each unknown only over the strings that touch it. */
function prepare(
  options: MethodOptions,
  context: MethodContext,
  rule: Rule = Rule.PROJECT,
  byComponent = false,
): Stepper {
  const { relaxation = 1, damping = 0, extrapolate = false, strings = 1 } = options;
  checkRowRelaxation(relaxation);
  const { constraints } = context;
  const planOf = stringPlans(options, context);
  const coverageOf = byComponent ? coverage(constraints) : undefined;

  function step(points: readonly IterateState[], k: number): void {
    const plan = planOf(k);
    const actionOf: ActionOf = ({ slabs }) => ({
      rule,
      relaxation: relaxationAt(relaxation, options, k),
      damping: damping * slabs.largestNorm,
    });
    if (plan.strings.length === 1 && !extrapolate && !plan.own) {
      const [segments] = plan.strings;
      const runs = points.map(({ x, problem }) => ({ x, problem, segments, sweepResidual: 0, progress: 0 }));
      sweepStrings(runs, actionOf, context);
      for (const [i, point] of points.entries()) point.sweepResidual = runs[i].sweepResidual;
      // The sweep itself has left x in the box.
      if (context.clip === "row" && constraints.rows.length > 0) return;
    } else {
      const covered = coverageOf?.(plan);
      if (extrapolate || covered) for (const { x } of points) constraints.clip(x);
      const means = meanDisplacements(points, plan, actionOf, context, extrapolate);
      for (const [i, { d, reach }] of means.entries()) {
        const sigma = extrapolate ? safeSigma(points[i], reach / d.dot(d), plan.strings.length) : 1;
        points[i].x.add(sigma, d.divide(d, covered));
      }
    }
    for (const { x } of points) constraints.clip(x);
  }

  const order = typeof strings === "number" ? (options.order ?? "cyclic") : undefined;
  return {
    step,
    settings: { ...options, strings, order, relaxation, damping, extrapolate },
    whyNotMonotone: byComponent && "it approaches feasible points only in a weighted norm",
    whyNotNonexpansive: extrapolate && "its steps are extrapolated",
  };
}

function withStrings(options: MethodOptions, { constraints }: MethodContext): MethodOptions {
  const count = options.weights?.length ?? Math.max(1, Math.min(4, constraints.count));
  return { ...options, strings: options.strings ?? count };
}

const ROW_OPTIONS = ["order", "relaxation", "relaxationDecay", "damping"] as const;
const sweeping = { clips: ["row", "sweep"], lanes: true, needs: "sweeper" } as const;

export const kaczmarzMethod: MethodDefinition = { ...sweeping, options: ROW_OPTIONS, prepare };

export const dsap: MethodDefinition = {
  ...sweeping,
  options: ["strings", "weights", ...ROW_OPTIONS, "extrapolate"],
  prepare: (options, context) => prepare(withStrings(options, context), context),
};

/** Component-averaged row projections (Gordon and Gordon, 2005). */
export const carp: MethodDefinition = {
  ...sweeping,
  needs: "rows",
  options: ["strings", "weights", ...ROW_OPTIONS],
  prepare: (options, context) => prepare(withStrings(options, context), context, Rule.PROJECT, true),
};

/** The automatic relaxation method (Censor, 1985). */
export const arm: MethodDefinition = {
  ...carp,
  prepare: (options, context) => prepare(options, context, Rule.ARM),
};
