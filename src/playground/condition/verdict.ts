// What became of the run, in words that name only what the page has.

import { hasReached } from "../../analysis/trials/advice.js";
import type { Inequality } from "../../analysis/types.js";
import { card, figure, h, table } from "../ui/dom.js";
import { type Outcome, optimumOf, type Scene } from "./scenes.js";

const HEADLINES = {
  reached: "Reached",
  empty: "The target is empty",
  unreachable: "Unreachable",
  missed: "Missed",
};

type Verdict = keyof typeof HEADLINES;

const leastOf = (scene: Scene): number => Math.hypot(...optimumOf(scene)) ** 2;
const rounded = (value: number | null): number => Math.round(Number(value) * 1000) / 1000;

export function verdictOn(scene: Scene, { analysis, run }: Outcome): Verdict {
  if (hasReached(run, scene.level, 1)) return "reached";
  if (scene.level < leastOf(scene) - 1e-9) return "empty";
  return analysis.verdict === "unreachable" ? "unreachable" : "missed";
}

function grounds(scene: Scene, outcome: Outcome): string[] {
  const { distance, reach, startDistance, totalBudget } = outcome.analysis;
  const ended = `The superiorized run ends at ‖x‖² = ${figure(rounded(outcome.run.objective), 6)}`;
  const verdict = verdictOn(scene, outcome);
  if (verdict === "reached") return [`${ended}, which meets the level ${figure(scene.level)}.`];
  if (verdict === "empty")
    return [
      `The optimum has ‖x‖² = ${figure(leastOf(scene), 4)}, so no feasible point meets the level ${figure(scene.level)}, and no budget helps. Raise the target level.`,
    ];
  const missed = `${ended}, above the level ${figure(scene.level)}.`;
  if (!reach || distance === null)
    return [missed, "The bounds need a feasible anchor. Drag it into the feasible set."];
  const apart = `The target lies at least ${figure(distance)} from the anchor`;
  if (verdict === "missed")
    return [
      missed,
      `No bound rules it out, and none promises it. ${apart}, and a run may end as far as ${figure(reach.radius)} from it.`,
    ];
  return [
    missed,
    reach.firedAt === 0
      ? `That was certain from the start. ${apart}, and the run stays within ${figure(reach.startRadius)}: ${figure(startDistance)} at the start, plus the budget of ${figure(totalBudget)}.`
      : `That was certain from iteration ${reach.firedAt}. ${apart}, and with the steps that were left the run could only end within ${figure(reach.radius)}.`,
  ];
}

const result = (holds: boolean): string => (holds ? "holds" : "fails");
const inequality = (name: string, { left, relation, right, holds }: Inequality): string[] => [
  name,
  `${figure(left)} ${relation} ${figure(right)}`,
  result(holds),
];

function bounds(scene: Scene, outcome: Outcome): HTMLElement[] {
  const { statements, reach, distance } = outcome.analysis;
  if (!statements || !reach || distance === null || verdictOn(scene, outcome) === "empty") return [];
  const { premise, negativeStart } = statements;
  const below = (left: number, holds: boolean): Inequality => ({
    left,
    relation: "<",
    right: distance,
    holds,
  });
  const rows = [
    [
      h("strong", {}, "Negative condition"),
      "both parts",
      h("strong", {}, result(premise.holds && negativeStart.holds)),
    ],
    inequality("Part 1: d > B", premise),
    inequality("Part 2: ‖y⁰ − ĉ‖ < (d/B − 1) B₀", negativeStart),
    inequality("Reach at the start < d", below(reach.startRadius, reach.firedAt === 0)),
    inequality("Reach at the end < d", below(reach.radius, reach.firedAt !== null)),
  ];
  const key =
    "The negative condition, or either reach test, rules the target out where it holds. d is the distance from the anchor to the target, bounded from below. B₀ is the first step.";
  return [table(["Test", "Sides", "Result"], rows), h("p", { className: "hint" }, key)];
}

function ends({ level }: Scene, { run, twin }: Outcome): HTMLElement[] {
  const rows = Object.entries({ Superiorized: run, Twin: twin }).map(([name, own]) => [
    name,
    `(${Array.from(own.x, (at) => figure(rounded(at), 5)).join(", ")})`,
    figure(rounded(own.objective), 6),
    hasReached(own, level, 1) ? "yes" : "no",
  ]);
  const isWorse = Number(run.objective) > Number(twin.objective) + 1e-6;
  const warning = h("p", { className: "warning" }, "The superiorized run ended worse than its twin.");
  return [table(["Run", "Ends at", "‖x‖²", "In target"], rows), ...(isWorse ? [warning] : [])];
}

export function showHeadline(headline: HTMLElement, verdict: Verdict): void {
  headline.className = `verdict is-${verdict}`;
  headline.textContent = HEADLINES[verdict];
}

export const describe = (scene: Scene, outcome: Outcome, advice: HTMLElement): HTMLElement[] => [
  card("Why", ...grounds(scene, outcome).map((sentence) => h("p", {}, sentence)), advice),
  card("Figures", ...ends(scene, outcome), ...bounds(scene, outcome)),
];
