import { Command } from "commander";
import { elementCount } from "../../io/ndarray.js";
import { describe } from "../../problem/errors.js";
import { type EntryReport, type FileReport, inspect } from "../files/inspect.js";
import { formatTable, printJson } from "../summary.js";

const MAX_ROWS = 1000;

const short = (value: number): string =>
  String(Number.isInteger(value) ? value : Number(value.toPrecision(6)));

function contents(entry: EntryReport): string {
  const { problem, text, values, nonzeros, min, max, nonFinite, units } = entry;
  if (problem !== undefined) return problem;
  if (text !== undefined) return describe(text);
  const unit = units === undefined ? "" : ` ${units}`;
  if (values) return values.map(short).join(", ") + unit;
  if (nonFinite === undefined)
    return elementCount(entry.shape) === 0 ? "empty" : "large: name it to see its range";
  const facts = [
    nonzeros !== undefined && `sparse, ${nonzeros} non-zeros`,
    min !== undefined && max !== undefined && `${short(min)} to ${short(max)}${unit}`,
    nonFinite > 0 && `${nonFinite} not finite`,
  ];
  return facts.filter(Boolean).join(", ");
}

/** Names come from the file, and must not steer the terminal. */
const printable = (text: string): string => text.replace(/\p{Cc}/gu, "?");

function formatReport({ file, format, model, entries }: FileReport): string {
  const rows = entries
    .slice(0, MAX_ROWS)
    .map((entry) => [entry.name, entry.shape.join(" × "), entry.dtype, contents(entry)].map(printable));
  const program = model
    ? `, ${describe(model.name)}: ${model.sense}, with the constant ${model.constant}`
    : "";
  const table = rows.length > 0 ? formatTable(rows) : "It holds nothing.\n";
  const more =
    entries.length > MAX_ROWS ? `and ${entries.length - MAX_ROWS} more: name a group, or use --json\n` : "";
  const warnings = [model?.warnings ?? []]
    .flat()
    .map((warning) => `Warning: ${printable(String(warning))}\n`);
  return `${printable(`${file}: ${format}${program}`)}\n${table}${more}${warnings.join("")}`;
}

async function run(spec: string, { json }: { json?: boolean }): Promise<void> {
  const report = await inspect(spec);
  if (json) printJson({ ...report });
  else process.stdout.write(formatReport(report));
}

export const infoCommand = (): Command =>
  new Command("info")
    .description("say what a file holds")
    .argument("<FILE>", "a file or a folder of images; FILE:name for one entry or group")
    .option("--json", "print one JSON object instead of a summary")
    .addHelpText("after", "\nExamples:\n  fejer info scan.h5\n  fejer info plan.mat:dij --json")
    .action(run);
