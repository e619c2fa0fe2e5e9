// A run's outcome, as text or as JSON.

import type { Outcome } from "../ct/pipeline/types.js";
import { constraintRows, gainRows, summaryRows } from "../report/figures.js";
import type { Result } from "../solver/types.js";
import { clearProgress, formatNumber, warn } from "./terminal.js";

export { summaryRows };

/** The most unknowns that a summary lists. */
const LISTED = 12;

/** `described` adds the flags that the library's settings do not hold, or hold only as contents of files. */
export function toJson(outcome: Outcome, described: Record<string, unknown>): Record<string, unknown> {
  const { x: _, ...rest } = outcome;
  const twin = "twin" in outcome ? { twin: toJson(outcome.twin, described) } : {};
  const given = Object.entries(described).filter(([, value]) => value !== undefined);
  return { ...rest, ...twin, settings: { ...outcome.settings, ...Object.fromEntries(given) } };
}

export function formatTable(rows: readonly (readonly string[])[]): string {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  const format = (row: readonly string[]): string =>
    row.map((cell, column) => cell.padEnd(widths[column])).join("   ");
  return rows.map((row) => `${format(row).trimEnd()}\n`).join("");
}

export function describeEngine({ settings, engine }: Result): string {
  const order = settings.order ? `, ${settings.order} order` : "";
  const ranks = engine.ranks ? `${engine.ranks} ranks of ` : "";
  return `${settings.method}${order}, ${engine.precision}, ${ranks}${engine.threads} thread${engine.threads > 1 ? "s" : ""}\n`;
}

export function printJson(json: unknown): void {
  clearProgress();
  process.stdout.write(`${JSON.stringify(json)}\n`);
}

/** `extra` holds a command's own figures, for both forms, and `rows` more lines of text. */
export function printOutcome(
  outcome: Outcome,
  isJson: boolean | undefined,
  described: Record<string, unknown>,
  extra: Record<string, number> = {},
  rows: readonly string[][] = [],
): void {
  clearProgress();
  for (const warning of outcome.warnings) warn(warning);
  if (isJson) {
    printJson({ ...toJson(outcome, described), ...extra });
    return;
  }
  const own = Object.entries(extra).map(([name, value]) => [name, formatNumber(value)]);
  const gains = "twin" in outcome ? `\n${formatTable(gainRows(outcome))}` : "";
  const each = outcome.constraints ? `\n${formatTable(constraintRows(outcome))}` : "";
  const x = outcome.x.length <= LISTED ? `x = ${Array.from(outcome.x, formatNumber).join(", ")}\n` : "";
  process.stdout.write(
    describeEngine(outcome) + formatTable([...summaryRows(outcome), ...own, ...rows]) + each + gains + x,
  );
}
