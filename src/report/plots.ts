// The report's plots of a run.

import type { Analysis } from "../analysis/types.js";
import type { Outcome } from "../ct/pipeline/types.js";
import type { HistoryEntry, Result } from "../solver/types.js";
import { runsOf } from "./figures.js";
import type { Content } from "./markup.js";
import { type Axis, type Level, plot, type Series } from "./plot.js";
import type { Point } from "./polygon.js";
import { COLORS } from "./svg.js";

const ITERATION: Axis = { name: "iteration", kind: "whole" };
const RESIDUAL: Axis = { name: "residual", kind: "log" };
const OBJECTIVE: Axis = { name: "objective", kind: "linear" };

const level = (label: string, color: string, value: number | null | undefined): Level[] =>
  typeof value === "number" ? [{ label, color, value, isDashed: true }] : [];

function reachPlot({ reach, distance }: Analysis): Content {
  const along = (label: string, color: string, key: "radius" | "fromAnchor"): Series => ({
    label,
    color,
    points: (reach?.history ?? []).map((entry) => [entry.iteration, entry[key]]),
  });
  return plot(
    ITERATION,
    { name: "distance from the anchor", kind: "linear" },
    [along("iterate", COLORS.superiorized, "fromAnchor"), along("reach bound", COLORS.reach, "radius")],
    level("target, at least", COLORS.target, distance),
  );
}

/** An objective may lie this many times the spread of the runs' ends beyond them, and still be drawn. */
const VIEW = 3;

/**
 * Whether to draw an iterate's objective. Long steps can carry one far outside the constraints, to an objective that
 * no feasible point comes near, which would flatten the rest of the plot.
 */
export function withinView(runs: readonly Result[]): (entry: HistoryEntry) => boolean {
  const ends = runs.map(({ objective }) => objective ?? 0);
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  const margin = VIEW * Math.max(high - low, 0.1 * Math.abs(low)) || Infinity;
  const farthest = Math.max(...runs.map(({ residual }) => residual));
  return ({ objective, residual }) =>
    objective === null || residual <= farthest || (objective >= low - margin && objective <= high + margin);
}

export function plotsOf(outcome: Outcome, analysis: Analysis | undefined): Content {
  const series = (point: (entry: HistoryEntry) => Point, isShown = (_: HistoryEntry) => true): Series[] =>
    runsOf(outcome).map(({ run, ...stroke }) => ({
      ...stroke,
      points: run.history.filter(isShown).map(point),
    }));
  const residuals = plot(
    ITERATION,
    RESIDUAL,
    series((entry) => [entry.iteration, entry.residual]),
  );
  if (outcome.objective === null) return residuals;
  const target = level("target level", COLORS.target, analysis?.level);
  const inView = withinView(runsOf(outcome).map(({ run }) => run));
  const [spent] = series((entry) => [entry.iteration, entry.spent]);
  return [
    residuals,
    plot(
      ITERATION,
      OBJECTIVE,
      series((entry) => [entry.iteration, entry.objective ?? 0], inView),
      target,
    ),
    plot(
      RESIDUAL,
      OBJECTIVE,
      series((entry) => [entry.residual, entry.objective ?? 0], inView),
      target,
    ),
    plot(
      ITERATION,
      { name: "budget spent", kind: "linear" },
      [{ ...spent, points: [[0, 0], ...spent.points] }],
      level("total budget", COLORS.reach, analysis?.totalBudget),
    ),
    analysis && reachPlot(analysis),
  ];
}
