// Simultaneous and block methods: x ← clip(x + λ D Aᵀ M ρ), block after block. They differ only in D and M.

import { expectOption } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { refuseUnused } from "../../core/options.js";
import { Entries } from "../../runtime/generated/bindings.js";
import type { Constraints } from "../constraints.js";
import { checkRowRelaxation, relaxationAt, relaxationRules } from "../relaxation.js";
import type { MethodContext, MethodDefinition, MethodOptions, Stepper } from "../types.js";
import { BlockPlan, type Weighting } from "./block-plan.js";
import { type BlockPass, extrapolatedPass, generalPass, packedPass, searchLine } from "./block-steps.js";
import { withMomentum } from "./momentum.js";

/** Steps converge below 2/ρ, where ρ is the spectral radius of D Aᵀ M A. Several blocks take 1/ρ. */
const DEFAULT_SHARE = 1.9;

/** Whether the weights themselves bring ρ near 1. */
const isNormalized = ({ rows, isMean }: Weighting): boolean => rows !== "one" && !isMean;

function plainRelaxation(plan: BlockPlan, given: number | undefined): number {
  if (given === undefined) {
    if (plan.count === 1) return DEFAULT_SHARE / plan.radius();
    return isNormalized(plan.weighting) ? 1 : 1 / plan.radius();
  }
  if (given * plan.radiusBound >= 2) {
    const limit = 2 / plan.radius();
    const wanted = `below ${Number(limit.toPrecision(4))} for this method to converge on this matrix`;
    expectOption(given < limit * (1 - 1e-6), "relaxation", wanted, given);
  }
  return given;
}

/** With momentum, steps converge up to 1/ρ, and a third more would be too much for any matrix. */
function momentumRelaxation(plan: BlockPlan, given: number | undefined): number {
  const best = 1 / plan.radius();
  const wanted = `below ${Number(((4 / 3) * best).toPrecision(4))} for momentum to converge on this matrix`;
  expectOption((given ?? best) < (4 / 3) * best, "relaxation", wanted, given);
  return given ?? best;
}

function choosePass(plan: BlockPlan, options: MethodOptions, constraints: Constraints): BlockPass {
  if (options.lineSearch) return generalPass(plan, searchLine(plan, constraints));
  if (options.extrapolate) return extrapolatedPass(plan, constraints, 1 / plan.radius());
  if (constraints.members.length === 1 && constraints.rows[0]?.count > 0)
    return packedPass(plan, constraints.rows[0].slabs);
  return generalPass(plan, ({ x }, d, relaxation) => constraints.clip(x.add(relaxation, d)));
}

function prepareBlocks(weighting: Weighting, options: MethodOptions, context: MethodContext): Stepper {
  const { constraints } = context;
  const own = constraints.rows.reduce((sum, { operator }) => sum + (operator.blocks?.count ?? 0), 0);
  const {
    blocks = (weighting.byBlocks && own) || 1,
    damping = 0,
    relaxationRule,
    extrapolate = false,
    lineSearch = false,
    momentum = weighting.isEquilibrated === true,
  } = options;
  const { order = weighting.byBlocks && blocks > 1 ? "spread" : "cyclic" } = options;
  const [rule, rival] = Object.entries({ extrapolate, lineSearch, momentum, relaxationRule }).flatMap(
    ([key, isOn]) => (isOn ? [key] : []),
  );
  if (rival)
    throw new FejerError("invalid-option", `${rule} and ${rival} both set the step's length. Leave one out.`);
  expectOption(!momentum || blocks === 1, "blocks", "1 with momentum", blocks);
  if (relaxationRule)
    refuseUnused(options, ["relaxation", "relaxationDecay"], "with a relaxationRule. Leave one out.");
  const plan = new BlockPlan(context, weighting, blocks, order, damping);
  const isAdaptive = extrapolate || lineSearch || relaxationRule;
  const relaxation = isAdaptive
    ? (options.relaxation ?? 1)
    : (momentum ? momentumRelaxation : plainRelaxation)(plan, options.relaxation);
  if (isAdaptive) checkRowRelaxation(relaxation);
  const metric = momentum || weighting.isEquilibrated ? plan.columns(plan.blocks(0)[0]) : undefined;
  const plain = choosePass(plan, options, constraints);
  const pass = momentum ? withMomentum(plain, metric) : plain;
  const unit = relaxationRule ? 1 / plan.radius() : 0;
  const lambda = (k: number): number =>
    relaxationRule ? unit * relaxationRules[relaxationRule](k) : relaxationAt(relaxation, options, k);
  return {
    step: (points, k) => pass(points, plan.blocks(k), lambda(k)),
    settings: {
      ...options,
      blocks,
      order,
      ...(!relaxationRule && { relaxation }),
      damping,
      extrapolate,
      lineSearch,
      momentum,
    },
    metric: weighting.isEquilibrated ? metric : undefined,
    whyNotMonotone:
      (momentum && "its steps have momentum") ||
      (weighting.columns !== undefined && "it approaches feasible points only in a weighted norm") ||
      (lineSearch && "its steps come from a line search") ||
      (relaxationRule?.endsWith("mod") && "its early steps may be too long"),
    whyNotNonexpansive: extrapolate && "its steps are extrapolated",
  };
}

const BLOCK_OPTIONS = ["blocks", "order", "relaxation", "relaxationDecay", "relaxationRule"] as const;

function simultaneous(weighting: Weighting): MethodDefinition {
  const options: (keyof MethodOptions)[] = [...BLOCK_OPTIONS, "extrapolate", "lineSearch"];
  if (!weighting.byBlocks) options.push("momentum");
  if (weighting.rows !== "one") options.push("damping");
  return {
    options,
    clips: ["sweep"],
    lanes: true,
    needs: weighting.rows === "squared" || weighting.rows === "counted" ? "rows" : undefined,
    prepare: (options, context) => prepareBlocks(weighting, options, context),
  };
}

export const landweber = simultaneous({ rows: "one" });
export const cimmino = simultaneous({ rows: "squared", isMean: true });
export const cav = simultaneous({ rows: "counted" });
export const drop = simultaneous({ rows: "squared", columns: Entries.NONZERO });
export const sirt = simultaneous({ rows: "absolute", columns: Entries.ABSOLUTE });
export const sart = simultaneous({ rows: "absolute", columns: Entries.ABSOLUTE, byBlocks: true });

/** SIRT on the equilibrated matrix, with momentum: for systems that are badly scaled or ill-conditioned. */
export const equilibrated: MethodDefinition = {
  ...simultaneous({ rows: "absolute", columns: Entries.ABSOLUTE, isEquilibrated: true }),
  options: ["relaxation", "momentum"],
  lanes: false,
  needs: "rows",
  isPatient: true,
  steps: "penalty",
};
