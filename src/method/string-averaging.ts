// Dynamic string-averaging projections (DSAP): every string starts at x and projects on its sets in turn, and
// x moves to the weighted mean of the end points. Kaczmarz is the case of one string.

import { Rule } from "../engine/pass.js";
import { meanDisplacements } from "./average.js";
import { divide } from "./block-sums.js";
import { coverage } from "./coverage.js";
import { safeExtrapolation } from "./extrapolation.js";
import { guarantees } from "./guarantees.js";
import { itineraries } from "./itinerary.js";
import type { Point } from "./point.js";
import { checkRowRelaxation, relaxationAt } from "./relaxation.js";
import type { MethodContext, MethodDefinition, MethodOptions, Stepper } from "./types.js";
import { type ActionOf, walk } from "./walk.js";

/** `rule` says how a row moves x. `byComponent` averages each unknown only over the strings that touch it. */
export function prepareStrings(
  options: MethodOptions,
  context: MethodContext,
  { rule = Rule.project, byComponent = false }: { rule?: number; byComponent?: boolean } = {},
): Stepper {
  const { relaxation = 1, damping = 0, extrapolate = false, strings = 1 } = options;
  checkRowRelaxation(relaxation);
  const { constraints } = context;
  const planOf = constraints.problem.share?.itineraries(options, context) ?? itineraries(options, context);
  const coverageOf = byComponent ? coverage(constraints) : undefined;

  function step(points: readonly Point[], k: number): void {
    const plan = planOf(k);
    const actionOf: ActionOf = ({ slabs }) => ({
      rule,
      relaxation: relaxationAt(relaxation, options, k),
      damping: damping * slabs.largestNorm,
    });
    if (plan.strings.length === 1 && !extrapolate && !plan.own) {
      const walkers = points.map(({ x, problem }) => ({
        x,
        problem,
        legs: plan.strings[0],
        met: 0,
        progress: 0,
      }));
      walk(walkers, actionOf, context);
      for (const [i, point] of points.entries()) point.met = walkers[i].met;
    } else {
      const covered = coverageOf?.(plan);
      if (extrapolate || covered) for (const { x } of points) constraints.clip(x);
      for (const [i, { d, reach }] of meanDisplacements(
        points,
        plan,
        actionOf,
        context,
        extrapolate,
      ).entries()) {
        const sigma = extrapolate
          ? safeExtrapolation(points[i], reach / d.dot(d), 4 * plan.strings.length)
          : 1;
        points[i].x.add(sigma, divide(d, d, covered));
      }
    }
    for (const { x } of points) constraints.clip(x);
  }

  const order = typeof strings === "number" ? (options.order ?? "cyclic") : undefined;
  return {
    step,
    settings: { ...options, strings, order, relaxation, damping, extrapolate },
    skipsRows: order === "random",
    ...guarantees(constraints, {
      notMonotone: byComponent && "it approaches feasible points only in a weighted norm",
      expansive: extrapolate && "its steps are extrapolated",
    }),
  };
}

const shared = { clips: ["row", "sweep"], lanes: true } as const;
const ROW_OPTIONS = ["order", "relaxation", "relaxationDecay", "damping"] as const;

function withStrings(options: MethodOptions, { constraints }: MethodContext): MethodOptions {
  const count = options.weights?.length ?? Math.max(1, Math.min(4, constraints.count));
  return { ...options, strings: options.strings ?? count };
}

export const kaczmarzDefinition: MethodDefinition = {
  ...shared,
  options: ROW_OPTIONS,
  prepare: (options, context) => prepareStrings(options, context),
};

export const dsapDefinition: MethodDefinition = {
  ...shared,
  options: ["strings", "weights", ...ROW_OPTIONS, "extrapolate"],
  prepare: (options, context) => prepareStrings(withStrings(options, context), context),
};

/** Component-averaged row projections. */
export const carpDefinition: MethodDefinition = {
  ...shared,
  options: ["strings", "weights", ...ROW_OPTIONS],
  prepare: (options, context) =>
    prepareStrings(withStrings(options, context), context, { byComponent: true }),
};

/** The automatic relaxation method. */
export const armDefinition: MethodDefinition = {
  ...shared,
  options: ["strings", "weights", ...ROW_OPTIONS],
  prepare: (options, context) => prepareStrings(options, context, { rule: Rule.arm }),
};
