// Several runs of one problem, as one table and one plot.

import { flagsOf } from "../../analysis/trials/advice.js";
import type { Trial } from "../../analysis/trials/sweep.js";
import { formatNumber as show } from "../../core/format.js";
import type { Result } from "../../solver/types.js";
import { table } from "../markup.js";
import { pageOf, section } from "../page.js";
import { plot } from "../plot.js";
import { withinView } from "../plots.js";
import type { Point } from "../polygon.js";

export interface SweepRun {
  settings: Trial;
  result: Result;
}

export const sweepRows = (runs: readonly SweepRun[], best: SweepRun): string[][] => [
  ["run", "settings", "status", "iterations", "relative residual", "objective", "seconds"],
  ...runs.map(({ settings, result }, i) => [
    result === best.result ? `${i + 1} (chosen)` : String(i + 1),
    flagsOf(settings).join(" "),
    result.status,
    String(result.iterations),
    show(result.relativeResidual),
    result.objective === null ? "" : show(result.objective),
    result.seconds.toFixed(3),
  ]),
];

/** A page with the table, and each run's objective against its residual, or else its residual against iteration. */
export function renderSweep(title: string, runs: readonly SweepRun[], best: SweepRun): string {
  const hasObjective = runs[0].result.objective !== null;
  const residual = { name: "residual", kind: "log" } as const;
  const isShown = withinView(runs.map(({ result }) => result));
  const series = runs.map(({ result }, i) => ({
    label: String(i + 1),
    color: `hsl(${Math.round(210 + (360 * i) / runs.length)} 65% 45%)`,
    points: result.history
      .filter(isShown)
      .map(
        (entry): Point =>
          hasObjective ? [entry.residual, entry.objective ?? 0] : [entry.iteration, entry.residual],
      ),
  }));
  const figure = hasObjective
    ? plot(residual, { name: "objective", kind: "linear" }, series)
    : plot({ name: "iteration", kind: "whole" }, residual, series);
  return pageOf(title, [
    section("Runs", "tables", table(sweepRows(runs, best))),
    section("Progress", "plots", figure),
  ]);
}
