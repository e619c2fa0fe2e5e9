import type { Objective } from "../objectives/index.js";
import { l1Norm } from "../objectives/l1.js";
import { linearCost } from "../objectives/linear-cost.js";
import { squaredNorm } from "../objectives/squared-norm.js";
import { totalVariation } from "../objectives/total-variation.js";
import { checkLength, expectOption } from "../problem/checks.js";
import { FejerError } from "../problem/errors.js";
import { loadNumberOrVector } from "./files/input.js";

export interface ObjectiveInput {
  unknowns: number;
  /** Of the image, where the unknowns are one. */
  shape?: readonly number[];
  cost?: string;
}

function need<T>(value: T | undefined, flag: string, objective: string): T {
  if (value === undefined) throw new FejerError("invalid-option", `--objective ${objective} needs ${flag}`);
  return value;
}

/** The values of --objective. */
export const objectiveFlags: Record<
  string,
  (input: ObjectiveInput) => Objective | undefined | Promise<Objective>
> = {
  none: () => undefined,
  tv: ({ shape }) => totalVariation({ shape: need(shape, "--shape HxW", "tv") }),
  l1: () => l1Norm(),
  "squared-norm": () => squaredNorm(),
  async linear({ cost, unknowns }) {
    const values = await loadNumberOrVector(need(cost, "--cost", "linear"));
    checkLength(values, unknowns, "--cost", "unknowns");
    return linearCost(typeof values === "number" ? new Float64Array(unknowns).fill(values) : values);
  },
};

export async function loadObjective(name: string, input: ObjectiveInput): Promise<Objective | undefined> {
  expectOption(
    Object.hasOwn(objectiveFlags, name),
    "--objective",
    `one of ${Object.keys(objectiveFlags).join(", ")}`,
    name,
  );
  if (input.cost !== undefined && name !== "linear") {
    throw new FejerError("invalid-option", "--cost has no effect without --objective linear");
  }
  return objectiveFlags[name](input);
}
