// The verdict in plain words.

import { formatNumber as show } from "../core/format.js";
import type { Result } from "../solver/types.js";
import type { Alternative, Figures, Finding, Reach, Remedy } from "./types.js";

export type Facts = Finding & Omit<Figures, "explanation">;

function grounds({ startDistance, totalBudget, anchor }: Facts, reach: Reach): string {
  if (reach.firedAt === 0) {
    return `the whole run stays within ${show(reach.startRadius)} of it: ${show(startDistance)} at the start, plus a step budget of ${show(totalBudget)}`;
  }
  const within = `the run ends within ${show(reach.radius)} of it`;
  return reach.history.length === 0
    ? `${within}, the step budget: the anchor is where the unperturbed run stands at iteration ${anchor.iterations}`
    : `${within}. That has been certain since iteration ${reach.firedAt}`;
}

function advice({ budget, stepScale, startDistance }: Remedy, facts: Facts): string[] {
  const tested = "For settings that have been run, ask for advice (--advise).";
  // Such a figure holds for this run alone, and would move with every step scale that is tried.
  if (facts.reach?.firedAt && budget > (facts.distance ?? 0))
    return [`Only the run showed it: the projections undid too much of the steps. ${tested}`];
  const scale = stepScale === null ? "" : `, which a step scale of ${show(stepScale)} gives`;
  const start =
    facts.anchor.iterations === null && startDistance > facts.startDistance
      ? ` With the present budget, the start would have to be at least ${show(startDistance)} from the anchor, though the projections may well use that distance up.`
      : "";
  return [
    `Remedy: a step budget of at least ${show(budget)}${scale}.${start}`,
    `That only lifts the bound, and promises nothing, since steps that the projections undo are lost. ${tested}`,
  ];
}

function unreachable(facts: Facts, distance: number, reach: Reach): string[] {
  const { anchor, negativeCondition, conditional } = facts;
  if (!facts.remedy) {
    const why =
      distance === Infinity
        ? "it is empty"
        : `it looks empty: the bound on its distance has run off to ${show(distance)}`;
    return [
      `The target is out of reach, because ${why}. No feasible point has so good an objective. Ask for less.`,
    ];
  }
  const condition = `The verdict is conditional: the anchor is feasible only to a residual of ${show(anchor.residual)}. It stands if a feasible point lies within ${show((distance - reach.radius) / 2)} of the anchor.`;
  return [
    `The target is out of reach. It lies at least ${show(distance)} from the anchor, and ${grounds(facts, reach)}.`,
    negativeCondition
      ? "The negative condition (Corollary 4.6) holds."
      : "The negative condition (Corollary 4.6) is not met; the verdict rests on the reach bound, which is sharper.",
    ...(conditional ? [condition] : []),
    ...advice(facts.remedy, facts),
  ];
}

function undecided(
  { level, anchor, run, passes }: Facts,
  distance: number,
  reach: Reach,
  sense: number,
): string[] {
  const lines = [
    `Undecided: the target is not ruled out, and that is no promise that the run reaches it. It lies at least ${show(distance)} from the anchor, and the run may end as far as ${show(reach.radius)} from it.`,
  ];
  if (level !== null && sense * (anchor.objective - level) <= 0)
    return [...lines, "The anchor is itself in the target, so no bound around it can rule the target out."];
  const ways = [
    ...(run ? [] : ["following the run"]),
    ...(passes > 0 ? ["more effort on the distance"] : []),
    "an anchor nearer the run's path",
  ];
  return [...lines, `What might still rule it out: ${ways.join(", or ")}.`];
}

function describeAlternative({ shown, from, distance }: Alternative): string {
  if (shown === "i")
    return `Theorem 3.6: the iterates show alternative (i), a minimizer, from iteration ${from}.`;
  const end = `The last is ${show(distance)} from it.`;
  return shown === "ii"
    ? `Theorem 3.6: the iterates show alternative (ii). From iteration ${from} on, each is strictly closer to the minimizer. ${end}`
    : `Theorem 3.6: the iterates show neither alternative yet, and are not closing in on the minimizer. ${end}`;
}

/** `sense` is −1 for an objective that is to be raised, and else 1. `run` is the one that gave the outcome. */
export function explain(facts: Facts, objection: string | undefined, sense: number, run?: Result): string[] {
  const { verdict, distance, reach, level, alternative, outcome, advice } = facts;
  const lines =
    distance === null || !reach
      ? [`The analysis does not apply: ${objection}.`]
      : (verdict === "unreachable" ? unreachable : undecided)(facts, distance, reach, sense);
  if (run && level !== null && run.objective !== null) {
    const side =
      outcome === "reached"
        ? "which meets"
        : sense * (run.objective - level) <= 0
          ? "but not feasible, so it misses"
          : "short of";
    lines.push(
      `The run of ${run.settings.method} ended at objective ${show(run.objective)}, ${side} the level ${show(level)}, with a relative residual of ${show(run.relativeResidual)}.`,
    );
  }
  if (advice) {
    const verb = advice.reached
      ? "reaches the level"
      : "was the best that was tried, and still misses the level";
    const isOnLevel = !advice.reached && level !== null && sense * (advice.objective - level) <= 0;
    lines.push(
      `Advice: ${advice.flags.join(" ")}`,
      `That ${verb}: it ended at objective ${show(advice.objective)}${isOnLevel ? ", but is not feasible" : ""}.`,
    );
  }
  return alternative ? [...lines, describeAlternative(alternative)] : lines;
}
