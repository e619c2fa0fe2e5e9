// The system of constraints that solve and analyze read from files.

import type { Command } from "commander";
import { expectOption } from "../problem/checks.js";
import { FejerError } from "../problem/errors.js";
import { linear } from "../problem/linear.js";
import type { SolveOptions } from "../solver/types.js";
import { loadMatrix } from "./files/input.js";
import { loadBox, loadOptions, loadValues, type SharedFlags } from "./flags.js";
import { loadObjective } from "./objectives.js";

export interface SystemFlags extends SharedFlags {
  rhs?: string;
  lower?: string;
  upper?: string;
  shape?: string;
}

export interface System {
  options: SolveOptions;
  /** Of the solution: [unknowns], or --shape. */
  shape: number[];
  /** What the JSON's settings say of the problem. */
  described: Record<string, unknown>;
}

export function addSystemFlags(command: Command): Command {
  return command
    .argument("<MATRIX>", "the matrix A")
    .optionsGroup("Problem (V is a number or a vector file):")
    .option("--rhs <V>", "solve Ax = V")
    .option("--lower <V>", "solve Ax ≥ V")
    .option("--upper <V>", "solve Ax ≤ V")
    .option("--shape <HxW>", "the unknowns are an image of this shape");
}

function parseShape(text: string | undefined, unknowns: number): number[] | undefined {
  if (text === undefined) return undefined;
  expectOption(/^\d+([x×]\d+)+$/i.test(text), "--shape", "like 256x256", text);
  const shape = text.split(/[x×]/i).map(Number);
  const count = shape.reduce((product, side) => product * side, 1);
  if (count === unknowns) return shape;
  throw new FejerError(
    "size-mismatch",
    `--shape ${text} has ${count} pixels, but the matrix has ${unknowns} columns`,
  );
}

export async function loadSystem(path: string, flags: SystemFlags): Promise<System> {
  const { rhs, lower, upper, objective = "none", cost, min, max, x0 } = flags;
  if ((rhs === undefined) === (lower === undefined && upper === undefined)) {
    throw new FejerError("invalid-option", "give either --rhs, or --lower and/or --upper");
  }
  const matrix = await loadMatrix(path);
  const unknowns = matrix.shape[1];
  const shape = parseShape(flags.shape, unknowns);
  const limits = {
    equals: await loadValues(rhs),
    lower: await loadValues(lower),
    upper: await loadValues(upper),
  };
  return {
    options: {
      ...(await loadOptions(flags)),
      constraints: [linear(matrix, limits), ...(await loadBox(flags))],
      objective: await loadObjective(objective, { unknowns, shape, cost }),
    },
    shape: shape ?? [unknowns],
    described: { rhs, lower, upper, min, max, x0, objective, cost, shape: flags.shape },
  };
}
