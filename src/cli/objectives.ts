// --objective: terms like 0.1*l1 or eud:8, joined by +.

import { parseNumber } from "../io/text/decimal.js";
import { equivalentUniformDose } from "../objectives/eud.js";
import type { Objective } from "../objectives/index.js";
import { l1Norm } from "../objectives/l1.js";
import { linearCost } from "../objectives/linear-cost.js";
import { meanDose } from "../objectives/mean-dose.js";
import { squaredOverdose, squaredUnderdose } from "../objectives/squared-dose.js";
import { squaredNorm } from "../objectives/squared-norm.js";
import { type TotalVariationOptions, totalVariation } from "../objectives/total-variation.js";
import { weightedSum } from "../objectives/weighted-sum.js";
import { appliedTo } from "../problem/applied.js";
import { expectOption } from "../problem/checks.js";
import { FejerError } from "../problem/errors.js";
import type { Matrix } from "../problem/matrix-types.js";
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
}

interface TermDefinition {
  /** What stands in the help for the number after the colon, if it takes one. */
  parameter?: string;
  /** Whether it is about the dose Ax, and not about x. */
  isOfDose?: boolean;
  make(parameter: number, input: ObjectiveInput): Objective | Promise<Objective>;
}

function need<T>(value: T | undefined, what: string, objective: string): T {
  if (value === undefined) throw new FejerError("invalid-option", `--objective ${objective} needs ${what}`);
  return value;
}

const variation = ({ shape }: ObjectiveInput, options?: Partial<TotalVariationOptions>): Objective =>
  totalVariation({ shape: need(shape, "--shape HxW", "tv"), ...options });

const terms: Record<string, TermDefinition> = {
  tv: { make: (_, input) => variation(input) },
  "anisotropic-tv": { make: (_, input) => variation(input, { anisotropic: true }) },
  "huber-tv": { parameter: "DELTA", make: (huber, input) => variation(input, { huber }) },
  l1: { make: () => l1Norm() },
  "squared-norm": { make: () => squaredNorm() },
  linear: {
    async make(_, { cost, unknowns, shape }) {
      const values = need(await loadValues("--cost", cost, unknownsOf(unknowns, shape)), "--cost", "linear");
      return linearCost(typeof values === "number" ? new Float64Array(unknowns).fill(values) : values);
    },
  },
  "mean-dose": { isOfDose: true, make: () => meanDose() },
  overdose: { isOfDose: true, parameter: "DOSE", make: (dose) => squaredOverdose({ dose }) },
  underdose: { isOfDose: true, parameter: "DOSE", make: (dose) => squaredUnderdose({ dose }) },
  eud: { isOfDose: true, parameter: "EXPONENT", make: (exponent) => equivalentUniformDose({ exponent }) },
};

const usageOf = (name: string): string => [name, terms[name].parameter].filter(Boolean).join(":");

/** What --objective takes, in words. */
export const OBJECTIVE_CHOICES = `none, ${Object.keys(terms).map(usageOf).join(", ")}, or a sum like "tv+0.1*l1"`;

interface Term {
  name: string;
  weight: number;
  parameter: number;
}

function parseTerm(text: string): Term {
  const [, factor = "1", name = "", after] =
    /^(?:([^*]*)\*)?([^:]*)(?::(.*))?$/.exec(text.replace(/\s/g, "")) ?? [];
  expectOption(Object.hasOwn(terms, name), "--objective", `one of ${OBJECTIVE_CHOICES}`, text);
  const [weight = NaN, parameter = NaN] = [parseNumber(factor), parseNumber(after ?? "")];
  const isWhole = terms[name].parameter ? Number.isFinite(parameter) : after === undefined;
  expectOption(isWhole, `${name} in --objective`, `written ${usageOf(name)}`, text);
  expectOption(weight >= 0 && weight < Infinity, "a weight in --objective", "a number from 0 up", factor);
  return { name, weight, parameter };
}

async function makeTerm({ name, parameter }: Term, input: ObjectiveInput): Promise<Objective> {
  const objective = await terms[name].make(parameter, input);
  if (!terms[name].isOfDose) return objective;
  const matrix = need(input.matrix, "a dose matrix, as in fejer solve MATRIX", name);
  if (input.voxels === undefined) return appliedTo(objective, { matrix });
  const indices = await loadVector(input.voxels);
  try {
    return appliedTo(objective, { matrix, indices });
  } catch (cause) {
    if (!(cause instanceof FejerError)) throw cause;
    throw new FejerError(cause.code, `--voxels ${input.voxels}: ${cause.message}`, { cause });
  }
}

/** A warning if the file of --voxels is MATLAB's and lists no row 0, as matRad's structures are. */
export async function voxelWarnings(voxels: string | undefined): Promise<string[]> {
  if (voxels === undefined || !/\.mat(:|$)/i.test(voxels) || (await loadVector(voxels)).includes(0))
    return [];
  return [`--voxels counts from 0. If ${voxels} counts from 1, as MATLAB does, subtract 1 first.`];
}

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
