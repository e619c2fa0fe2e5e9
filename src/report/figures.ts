// The figures of a run, a comparison and an analysis as rows of text, for the page and for the terminal.

import type { Comparison } from "../analysis/twin/compare.js";
import type { Match } from "../analysis/twin/gain.js";
import type { Analysis, Inequality, Statements } from "../analysis/types.js";
import { formatNumber } from "../core/format.js";
import type { Outcome } from "../ct/pipeline/types.js";
import type { Result } from "../solver/types.js";
import { COLORS, type Stroke } from "./svg.js";

export function runsOf(outcome: Outcome): (Stroke & { run: Result })[] {
  const label = outcome.objective === null ? "result" : "superiorized";
  const main = { label, color: COLORS.superiorized, run: outcome };
  return "twin" in outcome ? [main, { label: "twin", color: COLORS.twin, run: outcome.twin }] : [main];
}

/** One line a figure, and one column a run. */
export function summaryRows(outcome: Outcome): string[][] {
  const runs = "twin" in outcome ? [outcome, outcome.twin] : [outcome];
  const row = (name: string, cell: (run: Result) => string): string[] => [name, ...runs.map(cell)];
  return [
    ...(runs.length > 1 ? [["", "superiorized", "twin"]] : []),
    row("status", (run) => run.status),
    row("iterations", (run) => String(run.iterations)),
    row("residual", (run) => formatNumber(run.residual)),
    row("relative residual", (run) => formatNumber(run.relativeResidual)),
    row("largest violation", (run) => formatNumber(run.maxViolation)),
    ...(outcome.maxRelativeViolation === undefined
      ? []
      : [row("relative to 1 + |limit|", (run) => formatNumber(run.maxRelativeViolation ?? NaN))]),
    ...(outcome.objective === null ? [] : [row("objective", (run) => formatNumber(run.objective ?? NaN))]),
    row("seconds", (run) => run.seconds.toFixed(3)),
  ];
}

/** A heading, and one line a constraint. */
export function constraintRows({ constraints = [] }: Result): string[][] {
  const hasPriorities = constraints.some(({ priority }) => priority !== 0);
  const rows = constraints.map(({ name, priority, maxViolation, residual }) => [
    name,
    formatNumber(maxViolation),
    formatNumber(residual),
    String(priority),
  ]);
  return [["", "largest violation", "residual", "priority"], ...rows].map((row) =>
    hasPriorities ? row : row.slice(0, -1),
  );
}

export function gainRows({ gain, gainCeiling, atEqualIterations, atEqualResidual }: Comparison): string[][] {
  const row = (name: string, match: Match | null, place: (match: Match) => string): string[][] =>
    match ? [[name, formatNumber(match.gain), place(match)]] : [];
  return [
    ["gain over the twin", formatNumber(gain), gain < 0 ? "a loss, at the ends" : "at the ends"],
    ...row("at equal iterations", atEqualIterations, ({ twin }) => `iteration ${twin.iteration}`),
    ...row("at equal residual", atEqualResidual, ({ superiorized, twin }) => {
      const residual = formatNumber(Math.max(superiorized.residual, twin.residual));
      return `residual ${residual}, iterations ${superiorized.iteration} and ${twin.iteration}`;
    }),
    gainCeiling === null
      ? ["ceiling on the gain", "none", "the twin bound does not cover this method, set or objective"]
      : ["ceiling on the gain", formatNumber(gainCeiling), "for any steps of this total length"],
  ];
}

export function analysisRows(analysis: Analysis): string[][] {
  const { anchor, reach, passes } = analysis;
  const origin = anchor.iterations === null ? "given" : `found in ${anchor.iterations} iterations`;
  const rows: [string, number | null | undefined, string][] = [
    ["first budget B₀", analysis.firstBudget, "the steps of iteration 0"],
    ["total budget B", analysis.totalBudget, "at most"],
    ["level τ", analysis.level, ""],
    ["objective at the anchor ĉ", anchor.objective, origin],
    ["residual at the anchor", anchor.residual, `relative: ${formatNumber(anchor.relativeResidual)}`],
    ["start distance ‖y⁰ − ĉ‖", analysis.startDistance, ""],
    ["distance d to the target", analysis.distance, passes > 0 ? `at least, after ${passes} passes` : ""],
    ["reach", reach?.radius, "the run ends within this of the anchor"],
    [
      "least budget",
      analysis.outcome === "empty-target" ? null : (analysis.remedy?.budget ?? analysis.minimumBudget),
      "necessary, not sufficient",
    ],
    ["minimum start distance", analysis.minimumStartDistance, "(d/B − 1)B₀"],
  ];
  return rows.flatMap(([name, value, note]) =>
    typeof value === "number" ? [[name, formatNumber(value), note]] : [],
  );
}

export function statementRows({ lemma, premise, necessaryStart, negativeStart }: Statements): string[][] {
  const row = (name: string, formula: string, { left, relation, right, holds }: Inequality): string[] => [
    name,
    formula,
    `${formatNumber(left)} ${relation} ${formatNumber(right)}`,
    holds ? "holds" : "not met",
  ];
  const { leastR: left, greatestR: right, holds } = lemma;
  return [
    row("Lemma 4.1", "1 + ‖y⁰ − ĉ‖/B₀ ≤ r < d/B", { left, relation: "<", right, holds }),
    row("premise of both corollaries", "d > B", premise),
    row("Corollary 4.3, necessary", "‖y⁰ − ĉ‖ ≥ (d/B − 1)B₀", necessaryStart),
    row("Corollary 4.6, negative", "‖y⁰ − ĉ‖ < (d/B − 1)B₀", negativeStart),
  ];
}
