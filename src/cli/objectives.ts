// --objective: terms like 0.1*l1 or eud:8, joined by +.

import { expectOption, type Numbers } from "../core/checks.js";
import { FejerError, placed } from "../core/errors.js";
import { parseNumber } from "../io/text/decimal.js";
import { objectiveDefinitions } from "../objectives/index.js";
import type { Objective } from "../objectives/kinds.js";
import type { Term } from "../objectives/types.js";
import { weightedSum } from "../objectives/weighted-sum.js";
import { appliedTo } from "../operators/applied.js";
import type { Matrix } from "../operators/matrix-types.js";
import { loadVector } from "./files/input.js";
import { loadValues, unknownsOf } from "./values.js";

export interface ObjectiveInput {
  unknowns: number;
  /** Of the image, where the unknowns are one. */
  shape?: readonly number[];
  cost?: string;
  /** The dose matrix, and a file that lists the rows of it that count. */
  matrix?: Matrix;
  voxels?: string;
  indexBase?: 0 | 1;
}

function need<T>(value: T | undefined, what: string, objective: string): T {
  if (value === undefined) throw new FejerError("invalid-option", `--objective ${objective} needs ${what}`);
  return value;
}

const terms: Record<string, Term<Objective>> = Object.assign(
  {},
  ...Object.values(objectiveDefinitions).map((each) => each.terms),
);

const usageOf = (name: string): string => [name, terms[name].parameter].filter(Boolean).join(":");

/** What --objective takes, in words. */
export const OBJECTIVE_CHOICES = `none, ${Object.keys(terms).map(usageOf).join(", ")}, or a sum like "tv+0.1*l1"`;

interface ParsedTerm {
  name: string;
  weight: number;
  parameter: number;
}

function parseTerm(text: string): ParsedTerm {
  const [, factor = "1", name = "", after] =
    /^(?:([^*]*)\*)?([^:]*)(?::(.*))?$/.exec(text.replace(/\s/g, "")) ?? [];
  expectOption(Object.hasOwn(terms, name), "--objective", `one of ${OBJECTIVE_CHOICES}`, text);
  const [weight = NaN, parameter = NaN] = [parseNumber(factor), parseNumber(after ?? "")];
  const isWhole = terms[name].parameter ? Number.isFinite(parameter) : after === undefined;
  expectOption(isWhole, `${name} in --objective`, `written ${usageOf(name)}`, text);
  expectOption(weight >= 0 && weight < Infinity, "a weight in --objective", "a number from 0 up", factor);
  return { name, weight, parameter };
}

async function makeTerm({ name, parameter }: ParsedTerm, input: ObjectiveInput): Promise<Objective> {
  const { unknowns, shape } = input;
  const given = await loadValues("--cost", input.cost, unknownsOf(unknowns, shape));
  const cost = typeof given === "number" ? new Float64Array(unknowns).fill(given) : given;
  const objective = terms[name].make(parameter, {
    shape: () => need(shape, "--shape HxW", name),
    cost: () => need(cost, "--cost", name),
  });
  if (!terms[name].isOfDose) return objective;
  const matrix = need(input.matrix, "a dose matrix, as in fejer solve MATRIX", name);
  if (input.voxels === undefined) return appliedTo(objective, { matrix });
  const indices = await loadVector(input.voxels);
  try {
    return appliedTo(objective, { matrix, indices, indexBase: input.indexBase });
  } catch (cause) {
    throw placed(`--voxels ${input.voxels}`, cause);
  }
}

/** A warning if indices come from a file of MATLAB's and list no row 0, as matRad's structures do. */
export function baseWarnings(spec: string, indices: Numbers, owner: string, remedy: string): string[] {
  if (!/\.mat(:|$)/i.test(spec) || Array.from(indices).includes(0)) return [];
  return [`${owner} counts from 0. If ${spec} counts from 1, as MATLAB does, add ${remedy}.`];
}

export const voxelWarnings = async ({
  voxels,
  indexBase,
}: Pick<ObjectiveInput, "voxels" | "indexBase">): Promise<string[]> =>
  voxels === undefined || indexBase !== undefined
    ? []
    : baseWarnings(voxels, await loadVector(voxels), "--voxels", "--index-base 1");

export async function loadObjective(text: string, input: ObjectiveInput): Promise<Objective | undefined> {
  // The + of an exponent, as in 1e+3, joins nothing.
  const parsed = text === "none" ? [] : text.split(/(?<![\d.]e)\+/i).map(parseTerm);
  if (input.cost !== undefined && !parsed.some(({ name }) => name === "linear"))
    throw new FejerError("invalid-option", "--cost has no effect without --objective linear");
  if (input.voxels !== undefined && !parsed.some(({ name }) => terms[name].isOfDose))
    throw new FejerError("invalid-option", "--voxels has no effect without an objective such as mean-dose");
  const made = [];
  for (const term of parsed) made.push({ objective: await makeTerm(term, input), weight: term.weight });
  return made.length > 1 || (made[0] && made[0].weight !== 1) ? weightedSum(made) : made[0]?.objective;
}
