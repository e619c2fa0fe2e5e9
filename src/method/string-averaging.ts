// Dynamic string-averaging projections (DSAP): every string starts at x and projects on its sets in turn, and
// x moves to the weighted mean of the end points. Kaczmarz is the case of one string.

import { Rule } from "../engine/pass.js";
import { expectOption } from "../problem/checks.js";
import { meanDisplacements } from "./average.js";
import { safeExtrapolation } from "./extrapolation.js";
import { itineraries } from "./itinerary.js";
import type { Point } from "./point.js";
import type { MethodContext, MethodDefinition, MethodOptions, Stepper } from "./types.js";
import { type ActionOf, walk } from "./walk.js";

/** `rule` says how a row moves x. */
export function prepareStrings(
  options: MethodOptions,
  context: MethodContext,
  rule: number = Rule.project,
): Stepper {
  const { relaxation = 1, damping = 0, extrapolate = false, strings = 1 } = options;
  expectOption(relaxation < 2, "relaxation", "between 0 and 2", relaxation);
  const { constraints } = context;
  const planOf = itineraries(options, context);
  const actionOf: ActionOf = ({ slabs }) => ({ rule, relaxation, damping: damping * slabs.largestNorm });

  function step(points: readonly Point[], k: number): void {
    const plan = planOf(k);
    if (plan.strings.length === 1 && !extrapolate) {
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
      if (extrapolate) for (const { x } of points) constraints.clip(x);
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
        points[i].x.add(sigma, d);
      }
    }
    for (const { x } of points) constraints.clip(x);
  }

  const nonconvex = constraints.sets.find(({ set }) => !set.convex);
  const expansive = constraints.sets.find(({ set }) => !set.nonexpansive);
  const whyNotMonotone = nonconvex && `set ${nonconvex.first} is not known to be convex`;
  const whyExpansive = expansive && `the step towards set ${expansive.first} is not an exact projection`;
  const order = typeof strings === "number" ? (options.order ?? "cyclic") : undefined;
  return {
    step,
    settings: { ...options, strings, order, relaxation, damping, extrapolate },
    whyNotMonotone,
    whyNotNonexpansive:
      whyNotMonotone ?? whyExpansive ?? (extrapolate ? "its steps are extrapolated" : undefined),
  };
}

const shared = { clips: ["row", "sweep"], lanes: true } as const;

export const kaczmarzDefinition: MethodDefinition = {
  ...shared,
  options: ["order", "relaxation", "damping"],
  prepare: (options, context) => prepareStrings(options, context),
};

export const dsapDefinition: MethodDefinition = {
  ...shared,
  options: ["strings", "weights", "order", "relaxation", "damping", "extrapolate"],
  prepare: ({ strings, ...options }, context) => {
    const count = options.weights?.length ?? Math.max(1, Math.min(4, context.constraints.count));
    return prepareStrings({ ...options, strings: strings ?? count }, context);
  },
};
