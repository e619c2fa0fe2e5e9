// A problem file: the options of `solve` as JSON, with files in place of arrays. Flags override it.

import { dirname } from "node:path";
import { checkKeys, expectOption } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { checkOptions, flagOf, pick, whole } from "../../core/options.js";
import { assemble, type Constraint, matricesOf, type Problem } from "../../methods/problem.js";
import { shapeOf } from "../../operators/matrix.js";
import { box } from "../../sets/box.js";
import { linear } from "../../sets/linear.js";
import type { Labels } from "../../sets/types.js";
import { optionsIn, optionTable } from "../../solver/options.js";
import type { SolveOptions } from "../../solver/types.js";
import { loadJson, loadNumberOrVector } from "../files/input.js";
import { loadOptions } from "../flags.js";
import { loadObjective, voxelWarnings } from "../objectives.js";
import { loadLimits, loadSystem, parseShape, ROW_FLAGS, type System, type SystemFlags } from "../system.js";
import { loadValues, type Places, unknownsOf } from "../values.js";
import { at, EntryReader } from "./entries.js";

interface ProblemFile extends Omit<SolveOptions, "strings"> {
  $schema?: string;
  indexBase?: number;
  strings?: number | string;
}

const OWN_KEYS = ["$schema", "constraints", "objective", "x0", "indexBase"];

/** The file's options that belong to a method, or to steps, that the flags replace. */
function setAside(
  file: ProblemFile,
  { method, objective, stepScale, stepRatio, steps }: SystemFlags,
): string[] {
  const hasOtherSteps = objective === "none" || ![stepScale, stepRatio, steps].includes(undefined);
  return [
    ...(method !== undefined && method !== file.method ? optionsIn("method") : []),
    ...(hasOtherSteps ? optionsIn("steps") : []),
  ];
}

/** The file's options, and what it has to say of its inputs. */
async function read(
  file: ProblemFile,
  folder: string,
  flags: SystemFlags,
): Promise<[SolveOptions, string[]]> {
  checkKeys(file, [...OWN_KEYS, ...Object.keys(optionTable)], "the problem");
  const { $schema: _, indexBase, constraints: listed, objective, x0, strings, ...settings } = file;
  checkOptions({ indexBase, ...settings }, { ...optionTable, indexBase: whole("N", 0, 1) });
  expectOption(Array.isArray(listed), "constraints", "a list of at least one constraint", listed);
  const reader = new EntryReader(folder, flags.indexBase ?? indexBase);
  const constraints = [];
  for (const [i, entry] of listed.entries())
    constraints.push(await reader.entry(entry, "constraint", `constraints[${i}]`));
  const options = {
    ...settings,
    ...(await at("strings", () =>
      loadOptions({ strings: typeof strings === "string" ? reader.path(strings) : strings }),
    )),
    constraints,
    objective: objective === undefined ? undefined : await reader.entry(objective, "objective", "objective"),
    x0: x0 === undefined ? undefined : await reader.values(x0, "x0"),
  };
  for (const key of setAside(file, flags)) Reflect.deleteProperty(options, key);
  return [options as SolveOptions, [...reader.warnings]];
}

const labelsOf = (constraint: Constraint | undefined): Labels => pick(constraint ?? {}, ["name", "priority"]);

/** --min and --max replace sides of the box, or add one. */
async function withBox(
  constraints: readonly Constraint[],
  { box: own }: Problem,
  flags: SystemFlags,
  columns: Places,
): Promise<readonly Constraint[]> {
  if (flags.min === undefined && flags.max === undefined) return constraints;
  const min = (await loadValues("--min", flags.min, columns)) ?? own?.min;
  const max = (await loadValues("--max", flags.max, columns)) ?? own?.max;
  const changed = { ...box({ min, max }), ...labelsOf(own) };
  return own ? constraints.map((each) => (each === own ? changed : each)) : [...constraints, changed];
}

/** --rhs, --lower, --upper and --row-weights replace those of the one linear constraint. */
async function withLimits(
  { constraints, linear: all }: Problem,
  flags: SystemFlags,
  path: string,
): Promise<readonly Constraint[]> {
  const [flag] = Object.keys(pick(flags, ROW_FLAGS));
  if (!flag) return constraints;
  if (all.length !== 1)
    throw new FejerError(
      "invalid-option",
      `${flagOf(flag)} needs one linear constraint to change, but ${path} has ${all.length}. Change the file.`,
    );
  const [own] = all;
  const given = await loadLimits(flags, {
    count: shapeOf(own.matrix)[0],
    name: `rows in the linear constraint of ${path}`,
  });
  const sides = given.equals === undefined ? { lower: own.lower, upper: own.upper } : {};
  const options = { ...sides, weights: own.weights, names: own.names, ...pick(given, Object.keys(given)) };
  return constraints.map((each) =>
    each === own ? { ...linear(own.matrix, options), ...labelsOf(own) } : each,
  );
}

/** What `solve` and `analyze` are given: a problem file, a matrix or a linear program. */
export async function loadProblem(path: string, flags: SystemFlags): Promise<System> {
  if (!/\.json$/i.test(path)) return loadSystem(path, flags);
  const file = (await loadJson(path)) as ProblemFile;
  const [own, warnings] = await at(path, () => read(file, dirname(path), flags));
  const start = flags.x0 === undefined ? own.x0 : await loadNumberOrVector(flags.x0).catch(() => undefined);
  const problem = await at(path, () => assemble(own.constraints, own.objective, start));
  const { unknowns } = problem;
  const shape = parseShape(flags.shape, unknowns);
  const columns = unknownsOf(unknowns, shape);
  const [matrix] = matricesOf(own);
  const objective = await loadObjective(flags.objective ?? "none", { ...flags, unknowns, shape, matrix });
  return {
    options: {
      ...own,
      ...(await loadOptions(flags)),
      constraints: await withBox(await withLimits(problem, flags, path), problem, flags, columns),
      objective: flags.objective === undefined ? own.objective : objective,
      x0: (await loadValues("--x0", flags.x0, columns)) ?? own.x0,
    },
    shape: shape ?? [unknowns],
    described: pick(flags, [
      ...ROW_FLAGS,
      "min",
      "max",
      "x0",
      "objective",
      "cost",
      "voxels",
      "indexBase",
      "shape",
    ]),
    warnings: [...warnings, ...(await voxelWarnings(flags))],
  };
}
