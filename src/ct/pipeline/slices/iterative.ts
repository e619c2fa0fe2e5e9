// Solves every slice of a stack with one of the solver's methods: start, solve, crop and merge.

import type { Constraint } from "../../../methods/problem.js";
import type { LinearConstraint } from "../../../sets/linear.js";
import type { SolveOptions, Start } from "../../../solver/types.js";
import { filteredBackProjection } from "../../analytic/fbp.js";
import type { ObjectPriors } from "../../priors/index.js";
import { sliceProjections } from "../../priors/projections.js";
import { limitsOf } from "../../problem.js";
import { savedStack } from "../checkpoints.js";
import { SINGLE_PROCESS } from "../ranks.js";
import { FBP, type Outcome, type ReconstructOptions } from "../types.js";
import { groupSize, solveInGroups } from "./groups.js";
import { mergeOutcomes } from "./merge.js";
import type { PaddedSlices } from "./padding.js";
import type { SliceStack } from "./stack.js";

/** The figures of all slices together. Only rank 0 of a shared stack has them; the others get an empty result. */
export async function solveSlices(
  stack: SliceStack,
  { geometry, grid, pad }: PaddedSlices,
  problem: SolveOptions,
  options: ReconstructOptions,
  coarseStart?: ObjectPriors["startOf"],
): Promise<Outcome> {
  const { x0, filter = "hann", threads, onProgress, onIteration } = options;

  const [rays, ...others] = problem.constraints as [LinearConstraint, ...Constraint[]];
  /** Of the slice that was read last. Problems that are solved together share their weights, so these are not. */
  let weights: Float32Array | undefined;

  async function startOf(index: number): Promise<Start> {
    const slice = await stack.read(index);
    weights = slice.weights;
    if (coarseStart) return { ...limitsOf(slice), x0: await coarseStart(sliceProjections(geometry, slice)) };
    if (x0 !== FBP) return limitsOf(slice);
    return {
      ...limitsOf(slice),
      x0: await filteredBackProjection(geometry, slice.sinogram, { filter, threads }),
    };
  }

  let merged: Outcome | undefined;
  const { checkpoints, ranks = SINGLE_PROCESS } = options;
  const saved = checkpoints && (await savedStack(checkpoints, ranks));
  await solveInGroups(problem, options, {
    slices: stack.scan.slices,
    saved,
    size: rays.weights ? 1 : groupSize(geometry, problem),
    ownProblem: rays.weights
      ? () => ({ ...problem, constraints: [{ ...rays, weights }, ...others] })
      : undefined,
    async load(first, count) {
      const starts: Start[] = [];
      while (starts.length < count) starts.push(await startOf(first + starts.length));
      onProgress?.({ stage: "solve", slice: first, count, pad, iterations: problem.iterations });
      return starts;
    },
    hooksFor: (first) => ({
      ...options,
      onIteration:
        onIteration &&
        ((progress) =>
          onIteration({ ...progress, x: grid.crop(progress.x), problem: first + progress.problem })),
    }),
    async take(outcomes) {
      for (const each of outcomes) {
        stack.compareFit(each);
        await stack.append(grid.crop(each.x), "twin" in each ? grid.crop(each.twin.x) : undefined);
      }
      const group = outcomes.reduce((a, b) => mergeOutcomes(a, b, true));
      merged = merged ? mergeOutcomes(merged, group, false) : group;
    },
  });
  const whole = { warnings: [], ...merged, x: stack.images.values } as Outcome;
  if (!stack.isComplete) whole.status = "aborted";
  if ("twin" in whole) whole.twin = { ...whole.twin, x: stack.twinImages.values };
  return whole;
}
