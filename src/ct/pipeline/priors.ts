// What is known of the object beforehand: bounds, support, objective and start, on a grid of any shape.

import { type Numbers, type Values, valueAt } from "../../core/checks.js";
import type { Objective } from "../../objectives/kinds.js";
import { totalVariation } from "../../objectives/total-variation.js";
import { type Box, box } from "../../sets/box.js";
import type { SolveOptions } from "../../solver/types.js";
import { circleMask, type PaddedGrid } from "../geometry/padded-grid.js";
import { isFitted } from "../priors/types.js";
import type { ReconstructOptions } from "./types.js";

/** The box of `min`, `max` and `support`: one constraint, or none. */
export function boundsOn(grid: PaddedGrid, { min = 0, max = Infinity, support }: ReconstructOptions): Box[] {
  const inside =
    support === "circle"
      ? circleMask(grid)
      : typeof support === "object" && (grid.pad(support, 0, "support") as Numbers);
  const side = (given: Values, open: number, name: string): Values => {
    const values = grid.pad(given, open, name);
    return inside ? Float64Array.from(inside, (isInside, j) => (isInside ? valueAt(values, j) : 0)) : values;
  };
  const limits = { min: side(min, -Infinity, "min"), max: side(max, Infinity, "max") };
  return limits.min === -Infinity && limits.max === Infinity ? [] : [box(limits)];
}

async function objectiveOn(
  { paddedShape: shape }: PaddedGrid,
  { objective }: ReconstructOptions,
): Promise<Objective | undefined> {
  if (objective === "none") return undefined;
  return typeof objective === "function" ? objective(shape) : (objective ?? totalVariation({ shape }));
}

export async function priorsOn(
  grid: PaddedGrid,
  options: ReconstructOptions,
): Promise<Pick<SolveOptions, "x0" | "constraints" | "objective">> {
  const { x0 } = options;
  return {
    x0: x0 === undefined || typeof x0 === "string" ? undefined : grid.pad(x0, 0, "x0"),
    constraints: boundsOn(grid, options),
    objective: await objectiveOn(grid, options),
  };
}

/** A named method, or one that is told what holds at each pixel, solves for just the image that was asked for. */
export const defaultPad = ({ method = "auto", support, objective }: ReconstructOptions): 0 | "auto" =>
  method === "auto" && (support === undefined || isFitted(support)) && typeof objective !== "object"
    ? "auto"
    : 0;
