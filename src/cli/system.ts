// The system of constraints that solve and analyze read from files.

import { type Command, InvalidArgumentError } from "commander";
import { expectOption, valueAt } from "../core/checks.js";
import { describe, FejerError } from "../core/errors.js";
import { flagOf, pick } from "../core/options.js";
import type { LinearProgram } from "../io/formats/mps/model.js";
import { type LinearOptions, linear } from "../sets/linear.js";
import { linearProgram } from "../solver/linear-program.js";
import type { SolveOptions } from "../solver/types.js";
import { loadMatrix, loadMatrixLater, loadModel } from "./files/input.js";
import { loadBox, loadOptions, type SharedFlags } from "./flags.js";
import { loadObjective, voxelWarnings } from "./objectives.js";
import { world } from "./ranks.js";
import { loadValues, type Places, unknownsOf } from "./values.js";

export interface SystemFlags extends SharedFlags {
  rhs?: string;
  lower?: string;
  upper?: string;
  rowWeights?: string;
  shape?: string;
  voxels?: string;
  indexBase?: 0 | 1;
  outAx?: string;
}

export interface System {
  options: SolveOptions;
  /** Of the solution: [unknowns], or --shape. */
  shape: number[];
  /** What the JSON's settings say of the problem. */
  described: Record<string, unknown>;
  /** Of the files. */
  warnings?: string[];
}

export const ROW_FLAGS = ["rhs", "lower", "upper", "rowWeights"] as const;

function parseIndexBase(text: string): number {
  if (!/^[01]$/.test(text)) throw new InvalidArgumentError("It must be 0 or 1.");
  return Number(text);
}

export function addSystemFlags(command: Command): Command {
  return command
    .argument("<MATRIX|MODEL.mps|PROBLEM.json>", "the matrix A, a linear program, or a problem file")
    .optionsGroup("Problem (V is a number or a vector file):")
    .option("--rhs <V>", "solve Ax = V")
    .option("--lower <V>", "solve Ax ≥ V")
    .option("--upper <V>", "solve Ax ≤ V")
    .option("--row-weights <V>", "a factor from 0 to 1 on each row's step")
    .option("--shape <HxW>", "the unknowns are an image of this shape, or a volume DxHxW")
    .option("--voxels <FILE>", "the rows of A that a dose objective is about (default: all)")
    .option(
      "--index-base <0|1>",
      "what --voxels and a problem file's indices count from (default: 0)",
      parseIndexBase,
    )
    .option("--out-ax <FILE>", "write Ax, such as the dose");
}

export function parseShape(text: string | undefined, unknowns: number): number[] | undefined {
  if (text === undefined) return undefined;
  expectOption(/^\d+([x×]\d+)*$/i.test(text), "--shape", "like 256x256", text);
  const shape = text.split(/[x×]/i).map(Number);
  const count = shape.reduce((product, side) => product * side, 1);
  if (count === unknowns) return shape;
  throw new FejerError(
    "size-mismatch",
    `--shape ${text} has ${count} pixels, but the matrix has ${unknowns} columns`,
  );
}

/** --min and --max can only narrow the model's own bounds. */
async function narrowBounds(
  model: LinearProgram,
  { min, max }: SystemFlags,
  columns: Places,
): Promise<LinearProgram> {
  const narrow = async (
    own: Float64Array,
    flag: string,
    text: string | undefined,
    choose: typeof Math.max,
  ): Promise<Float64Array> => {
    const values = await loadValues(flag, text, columns);
    if (values === undefined) return own;
    return own.map((bound, j) => choose(bound, valueAt(values, j)));
  };
  const columnLower = await narrow(model.columnLower, "--min", min, Math.max);
  const columnUpper = await narrow(model.columnUpper, "--max", max, Math.min);
  const j = columnLower.findIndex((low, at) => low > columnUpper[at]);
  if (j < 0) return { ...model, columnLower, columnUpper };
  const bounds = `a lower bound (${columnLower[j]}) above its upper bound (${columnUpper[j]})`;
  throw new FejerError(
    "empty-interval",
    `the model is infeasible: column ${describe(model.columnNames[j])} has ${bounds}`,
  );
}

async function loadProgram(model: LinearProgram, flags: SystemFlags): Promise<System> {
  const { objective = "linear", cost, min, max, x0 } = flags;
  const unused = ROW_FLAGS.find((name) => flags[name] !== undefined);
  if (unused) {
    const remedy = "Leave it out, or name the matrix alone as FILE:matrix.";
    throw new FejerError(
      "invalid-option",
      `${flagOf(unused)} has no effect on an MPS model, which brings its own rows. ${remedy}`,
    );
  }
  const [alien] = Object.keys(pick(flags, ["voxels", "indexBase"]));
  if (alien)
    throw new FejerError("invalid-option", `${flagOf(alien)} has no effect on an MPS model. Leave it out.`);
  const unknowns = model.cost.length;
  const shape = parseShape(flags.shape, unknowns);
  const columns = unknownsOf(unknowns, shape);
  const isOwn = objective === "linear" && cost === undefined;
  const options = {
    ...linearProgram(await narrowBounds(model, flags, columns)),
    ...(await loadOptions(flags)),
    x0: await loadValues("--x0", x0, columns),
    ...(!isOwn && { objective: await loadObjective(objective, { unknowns, shape, cost }) }),
  };
  const described = { min, max, x0, objective, cost, shape: flags.shape };
  return { options, shape: shape ?? [unknowns], described, warnings: model.warnings };
}

/** A command's action, whose refusals name the matrix's file: the entries are checked only as they are packed. */
export const namingMatrix =
  <Flags>(run: (path: string, flags: Flags) => Promise<void>) =>
  (path: string, flags: Flags): Promise<void> =>
    run(path, flags).catch((cause: unknown) => {
      if (!(cause instanceof FejerError)) throw cause;
      const message = cause.message.replace(
        /\bthe matrix(?= (holds|has|is) )/,
        () => `the matrix in ${path}`,
      );
      throw new FejerError(cause.code, message, { cause });
    });

export const loadLimits = async (
  { rhs, lower, upper, rowWeights }: SystemFlags,
  rows: Places,
): Promise<LinearOptions> => ({
  equals: await loadValues("--rhs", rhs, rows),
  lower: await loadValues("--lower", lower, rows),
  upper: await loadValues("--upper", upper, rows),
  weights: await loadValues("--row-weights", rowWeights, rows),
});

export async function loadSystem(path: string, flags: SystemFlags): Promise<System> {
  const model = await loadModel(path);
  if (model) return loadProgram(model, flags);
  const { rhs, lower, upper, rowWeights, objective = "none", cost, voxels, indexBase, min, max, x0 } = flags;
  if (voxels === undefined && indexBase !== undefined)
    throw new FejerError("invalid-option", "--index-base has no effect without --voxels");
  if ((rhs === undefined) === (lower === undefined && upper === undefined)) {
    throw new FejerError("invalid-option", "give either --rhs, or --lower and/or --upper");
  }
  const matrix = await (world && world.size > 1 ? loadMatrixLater : loadMatrix)(path);
  const unknowns = matrix.shape[1];
  const shape = parseShape(flags.shape, unknowns);
  const rows = { count: matrix.shape[0], name: `rows in ${path}` };
  const columns = unknownsOf(unknowns, shape);
  const limits = await loadLimits(flags, rows);
  return {
    options: {
      ...(await loadOptions(flags)),
      x0: await loadValues("--x0", x0, columns),
      constraints: [linear(matrix, limits), ...(await loadBox(flags, columns))],
      objective: await loadObjective(objective, { unknowns, shape, cost, matrix, voxels, indexBase }),
    },
    shape: shape ?? [unknowns],
    described: {
      rhs,
      lower,
      upper,
      rowWeights,
      min,
      max,
      x0,
      objective,
      cost,
      voxels,
      indexBase,
      shape: flags.shape,
    },
    warnings: await voxelWarnings(flags),
  };
}
