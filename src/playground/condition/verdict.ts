import type { Inequality } from "../../analysis/types.js";
import { card, figure, h, table } from "../ui/dom.js";
import type { Outcome, Scene } from "./scenes.js";

const HEADLINES = {
  unreachable: "Unreachable",
  undecided: "Undecided",
  "not-applicable": "Not applicable",
};

const inequality = (name: string, { left, relation, right, holds }: Inequality): string[] => [
  name,
  `${figure(left)} ${relation} ${figure(right)}`,
  holds ? "holds" : "fails",
];

function bounds({ analysis: { statements, reach, distance } }: Outcome): HTMLElement[] {
  if (!statements || !reach || distance === null) return [];
  const below = (left: number, holds: boolean): Inequality => ({
    left,
    relation: "<",
    right: distance,
    holds,
  });
  const rows = [
    inequality("Negative condition: d > B", statements.premise),
    inequality("and ‖y⁰ − ĉ‖ < (d/B − 1) B₀", statements.negativeStart),
    inequality("Reach at the start < d", below(reach.startRadius, reach.firedAt === 0)),
    inequality("Reach at the end < d", below(reach.radius, reach.firedAt !== null)),
  ];
  const key = "d is the distance from the anchor to the target, bounded from below. B₀ is the first step.";
  return [table(["Test", "Sides", "Result"], rows), h("p", { className: "hint" }, key)];
}

function ends({ level }: Scene, { run, twin }: Outcome): HTMLElement[] {
  const rows = Object.entries({ Superiorized: run, Twin: twin }).map(([name, { x, objective }]) => [
    name,
    `(${Array.from(x, (at) => figure(Math.round(at * 1000) / 1000, 5)).join(", ")})`,
    figure(Math.round(Number(objective) * 1000) / 1000, 6),
    Number(objective) <= level ? "yes" : "no",
  ]);
  const isWorse = Number(run.objective) > Number(twin.objective) + 1e-6;
  const warning = h("p", { className: "warning" }, "The superiorized run ended worse than its twin.");
  return [table(["Run", "Ends at", "‖x‖²", "In target"], rows), ...(isWorse ? [warning] : [])];
}

export function describe(scene: Scene, outcome: Outcome): HTMLElement[] {
  const { verdict, explanation } = outcome.analysis;
  const headline = h("p", { className: `verdict ${verdict}`, role: "status" }, HEADLINES[verdict]);
  return [
    card("Verdict", headline, ...explanation.map((sentence) => h("p", {}, sentence))),
    card("Figures", ...ends(scene, outcome), ...bounds(outcome)),
  ];
}
