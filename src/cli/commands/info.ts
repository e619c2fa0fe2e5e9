import { Command } from "commander";
import { describe } from "../../core/errors.js";
import type { ScanDescription } from "../../ct/readers/description.js";
import { elementCount } from "../../io/ndarray.js";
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

function formatScan(scan: Partial<ScanDescription>): string {
  const {
    convention,
    views,
    detectors,
    detectorRows,
    angles,
    vectors,
    cone,
    sourceOrigin,
    parallel,
    problem,
  } = scan;
  const row = (
    label: string,
    value: number | readonly number[] | undefined,
    unit = "",
    between = ", ",
  ): string[][] => (value === undefined ? [] : [[label, [value].flat().map(short).join(between) + unit]]);
  const circle = cone ? "cone" : sourceOrigin === undefined ? "parallel" : "fan";
  const beam = vectors ? `${parallel ? "parallel" : "cone"}, by 12 numbers a view` : circle;
  const rows = [
    ...(scan.projections ? [["projections", scan.projections]] : []),
    ...(detectors === undefined && sourceOrigin === undefined ? [] : [["beam", beam]]),
    ...row("views", views),
    ...row("angles", angles && [angles[0], angles[angles.length - 1]], "°", "° to "),
    ...row("detector", detectors && [detectorRows ?? 1, detectors], " (rows × columns)", " × "),
    ...row("detector pixel", scan.detectorPixel, " mm"),
    ...row("source to axis", sourceOrigin, " mm"),
    ...row("source to detector", scan.sourceDetector, " mm"),
    ...row(
      "voxel",
      scan.pixel ??
        (sourceOrigin &&
          scan.detectorPixel &&
          scan.sourceDetector &&
          (scan.detectorPixel * sourceOrigin) / scan.sourceDetector),
      " mm",
    ),
    ...row("detector offset", scan.detectorOffset, " mm"),
    ...row("center", scan.center ?? scan.centers, "", " or "),
    ...row("center row", scan.centerRow),
    ...row("roll", scan.roll || undefined, "°"),
    ...row("flats", scan.flats),
    ...row("darks", scan.darks),
    ...row("white level", scan.whiteLevel),
    ...row("dark level", scan.darkLevel),
  ];
  const table = rows.length > 0 ? formatTable(rows.map((cells) => cells.map(printable))) : "";
  const notes = [...(scan.warnings ?? []), ...(problem ? [problem] : [])].map(
    (note) => `Warning: ${printable(note)}\n`,
  );
  return `\nAs a scan${convention ? ` (${convention})` : ""}:\n${table}${notes.join("")}`;
}

function formatReport({ file, format, model, scan, entries }: FileReport): string {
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
  return `${printable(`${file}: ${format}${program}`)}\n${table}${more}${warnings.join("")}${scan ? formatScan(scan) : ""}`;
}

async function run(spec: string, { json }: { json?: boolean }): Promise<void> {
  const report = await inspect(spec);
  if (json) printJson({ ...report });
  else process.stdout.write(formatReport(report));
}

export const infoCommand = (): Command =>
  new Command("info")
    .description("say what a file holds, and what geometry a scan has")
    .argument("<FILE>", "a file or a folder of images; FILE:name for one entry or group")
    .option("--json", "print one JSON object instead of a summary")
    .addHelpText("after", "\nExamples:\n  fejer info scan.h5\n  fejer info plan.mat:dij --json")
    .action(run);
