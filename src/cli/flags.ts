// The flags that solve, reconstruct and analyze share, and their way into the library's options.

import { type Command, InvalidArgumentError, Option } from "commander";
import { describe, FejerError } from "../core/errors.js";
import { flagOf, type OptionDefinition, pick } from "../core/options.js";
import type { ScanOptionDefinition } from "../ct/options.js";
import { parseNumber } from "../io/text/decimal.js";
import type { Plan } from "../methods/plan.js";
import type { Constraint } from "../methods/problem.js";
import { box } from "../sets/box.js";
import { optionTable } from "../solver/options.js";
import type { SolveOptions } from "../solver/types.js";
import { loadJson } from "./files/input.js";
import { protectInputs } from "./files/overwriting.js";
import { OBJECTIVE_CHOICES } from "./objectives.js";
import { loadValues, type Places } from "./values.js";

export interface CheckpointFlags {
  checkpoint?: string;
  checkpointInterval?: number;
  resume?: boolean;
  out?: string;
}

/** The library's options, but for those that are files on the command line. */
export interface SharedFlags
  extends Omit<SolveOptions, "constraints" | "objective" | "x0" | "strings" | "resume">,
    CheckpointFlags {
  strings?: number | string;
  objective?: string;
  cost?: string;
  min?: string;
  max?: string;
  x0?: string;
  compare?: boolean;
  report?: string;
  out?: string;
  json?: boolean;
}

const HEADINGS = { method: "Method:", steps: "Superiorization:", stopping: "Stopping:", engine: "Engine:" };

export function parseNumberFlag(text: string): number {
  const value = parseNumber(text.trim());
  if (value === undefined || Number.isNaN(value)) throw new InvalidArgumentError("It must be a number.");
  return value;
}

type FlagDefinition = OptionDefinition & Pick<ScanOptionDefinition, "isText" | "isOnByDefault">;

function tableOption(name: string, definition: FlagDefinition): Option {
  const { value, help, choices, fallback, isText, isOnByDefault } = definition;
  const list = choices ? `: ${choices.join(", ")}` : "";
  const text = `${help}${list}${fallback === undefined ? "" : ` (default: ${fallback})`}`;
  const flag = flagOf(isOnByDefault ? `no-${name}` : name);
  const option = new Option(value ? `${flag} <${value}>` : flag, text);
  if (!value || choices || isText) return option;
  return option.argParser(
    value.includes("|") ? (given: string) => parseNumber(given.trim()) ?? given : parseNumberFlag,
  );
}

/** Adds a flag for each option of a table, under the heading of its group. */
export function addTableFlags(
  command: Command,
  table: Record<string, FlagDefinition>,
  headings: Record<string, string>,
): Command {
  for (const [name, definition] of Object.entries(table))
    command.addOption(tableOption(name, definition).helpGroup(headings[definition.group]));
  return command;
}

/** Call it after the command's own flags. */
export function addSharedFlags(command: Command): Command {
  protectInputs(command)
    .option("--min <V>", "lower bound on the unknowns: a number, -inf, or a vector file")
    .option("--max <V>", "upper bound on the unknowns")
    .option("--x0 <V>", "starting point (default: 0)")
    .option("--objective <NAME>", `what to lower on the way: ${OBJECTIVE_CHOICES}`)
    .option("--cost <V>", "the vector of --objective linear");
  return addTableFlags(command, optionTable, HEADINGS)
    .optionsGroup("Output:")
    .option("--out <FILE>", "write the result, in the format that the extension names")
    .option("--compare", "also run without superiorization, and compare")
    .option("--report <FILE.html>", "write a page of plots and figures; with an objective, implies --compare")
    .option("--json", "print one JSON object instead of a summary");
}

/** The box of --min and --max: one constraint, or none. */
export async function loadBox(flags: SharedFlags, unknowns: Places): Promise<Constraint[]> {
  const min = (await loadValues("--min", flags.min, unknowns)) ?? -Infinity;
  const max = (await loadValues("--max", flags.max, unknowns)) ?? Infinity;
  return min === -Infinity && max === Infinity ? [] : [box({ min, max })];
}

async function loadPlan(path: string): Promise<Plan> {
  const plan = await loadJson(path);
  if (typeof plan === "object" && plan !== null) return plan as Plan;
  const wanted = '{"strings": [[…]], "weights": […]}';
  throw new FejerError("invalid-file", `${path} must hold ${wanted}, but holds ${describe(plan)}`);
}

/** Every option but the problem itself and the start. */
export async function loadOptions(
  flags: Omit<SharedFlags, "method">,
): Promise<Omit<SolveOptions, "constraints">> {
  const strings = typeof flags.strings === "string" ? await loadPlan(flags.strings) : flags.strings;
  const options = { ...pick(flags, Object.keys(optionTable)), strings };
  return pick(options, Object.keys(options)) as Omit<SolveOptions, "constraints">;
}
