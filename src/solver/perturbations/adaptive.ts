// Steps that size themselves. They start as the geometric steps γ α^ℓ. Once those have shrunk by the factor FALL, ℓ is
// held still for as long as the run gains by it, and then jumps to steps shorter by that factor again. The holds draw
// on one stock of iterations, so the sum of the steps has a known bound. While they last, each iteration also repeats
// most of the last one's move, by no more than its steps add up to. That inertia does in one iteration what would take
// ten.

import type { IterateState } from "../../methods/iterate-state.js";
import type { BoundObjective } from "../../objectives/types.js";
import type { Workspace } from "../../runtime/workspace.js";
import type { Settings } from "../types.js";
import { geometric, power, type StepLengths, stepState } from "./schedule.js";

const FALL = 3;
/** One hold may take this share of the iterations that are left for holds. */
const HOLD_SHARE = 0.3;
/** Steps shorter than this share of γ are not held. From there on the run is the paper's Algorithm 3.2. */
const SHORTEST_HELD = 1e-7;
/** The share of the last move that is repeated. */
const INERTIA = 0.95;
/** Iterations between the first looks at a hold's progress. A later look comes after half of the hold's age. */
const FIRST_LOOK = 6;
/** The share of the steps that must be net movement for them to bring progress: if φ falls, and whether or not. */
const [DOWNHILL_NET, ANY_NET] = [0.002, 0.02];
/** That movement must also be at a pace that would change x by this share in one hold. */
const LEAST_TRAVEL = 0.003;
/**
 * A hold also goes on if, at the present pace, it would lower the residual's logarithm by so much: until the residual
 * has fallen by CAUGHT_UP since the last hold, which is nearly as much as the steps have, and after that.
 */
const [LAGGING_FALL, FURTHER_FALL, CAUGHT_UP] = [0.15, 1.5, 2.5];
/** A start with the relative residual r takes steps of (r/COLD)² γ, and at least SHORTEST_START γ. */
const [COLD, SHORTEST_START] = [0.15, 1e-5];
/**
 * They grow for as long as this share of them is net movement downhill, or the projections outweigh them. That is
 * judged once the residual changes by less than STEADY an iteration, since a change of length itself moves the point.
 */
const [GROWING_NET, STEADY] = [0.28, 0.02];

const holdState = () => ({
  /** ℓ at the start of the iteration, and the least ℓ at which the next hold begins. */
  heldExponent: 0,
  holdFrom: 0,
  /** Iterations in this hold, and in all earlier ones. */
  heldFor: 0,
  heldBefore: 0,
  /** 1 until a warm start's steps first shrink. */
  mayGrow: 0,
  /** At the last look: `heldFor`, φ and the squared residual. Then the sum of the steps since. */
  lookedAt: 0,
  lookValue: 0,
  lookResidual: 0,
  sinceLook: 0,
  /** The squared residual at the end of the last hold. */
  heldResidual: Infinity,
});
const markState = (workspace: Workspace) => ({
  lookPoint: workspace.vector(),
  coastFrom: workspace.vector(),
});

export function adaptive(settings: Settings, workspace: Workspace, objective?: BoundObjective): StepLengths {
  const { stepRatio: ratio = 0, stepHold: stock = 0 } = settings;
  const plain = geometric(settings, 0);
  const exponentOf = (share: number): number => Math.round(Math.log(share) / Math.log(ratio));
  const [stride, lastHeld] = [Math.max(1, exponentOf(1 / FALL)), exponentOf(SHORTEST_HELD)];
  const inertia = settings.momentum ? 0 : INERTIA;
  const allowance = (point: IterateState): number =>
    Math.floor(HOLD_SHARE * (stock - point.state(holdState).heldBefore));
  /** The sum of the steps from ℓ on, and that of one iteration's. */
  const tail = (point: IterateState, exponent: number): number =>
    ((point.state(stepState).stepScale ?? NaN) * power(ratio, exponent)) / (1 - ratio);
  const oneIteration = 1 - power(ratio, settings.steps as number);
  const topExponent = (point: IterateState): number =>
    point.state(holdState).mayGrow ? 0 : point.state(stepState).exponent;

  /** Compares the point with that of the last look. */
  function look(point: IterateState): "grow" | "hold" | "shrink" {
    const [own, { lookPoint }, { x, sweepResidual }] = [
      point.state(holdState),
      point.state(markState),
      point,
    ];
    const value = objective?.value(x) ?? -own.heldFor;
    const [net, span, most] = [x.distance(lookPoint), own.heldFor - own.lookedAt, allowance(point)];
    const [netShare, isDownhill] = [net / own.sinceLook, value < own.lookValue];
    const isTravelling =
      netShare > (isDownhill ? DOWNHILL_NET : ANY_NET) && (net / span) * most > LEAST_TRAVEL * x.norm();
    const fall = Math.log(own.lookResidual / sweepResidual) / 2 / span || 0;
    const isCatchingUp =
      fall * most > (sweepResidual * CAUGHT_UP ** 2 > own.heldResidual ? LAGGING_FALL : FURTHER_FALL);
    lookPoint.copy(x);
    Object.assign(own, {
      lookedAt: own.heldFor,
      lookValue: value,
      lookResidual: sweepResidual,
      sinceLook: 0,
    });
    if (own.heldFor === 1) return "hold";
    if (own.mayGrow && own.heldExponent > 0) {
      const [areShort, isSteady] = [netShare > (isDownhill ? GROWING_NET : 1), Math.abs(fall) < STEADY];
      if (areShort && isSteady) return "grow";
      if (areShort || (!isSteady && own.heldFor < 2 * FIRST_LOOK)) return "hold";
    }
    return isTravelling || isCatchingUp ? "hold" : "shrink";
  }

  return {
    ...plain,
    start(point, coldness) {
      const own = point.state(holdState);
      // Steps that cannot be held cannot grow either, so they must not start short.
      const share = allowance(point) > FIRST_LOOK ? Math.max(SHORTEST_START, (coldness() / COLD) ** 2) : 1;
      own.mayGrow = Number(share * FALL < 1);
      if (own.mayGrow) point.state(stepState).exponent = exponentOf(share);
      else own.holdFrom = stride;
    },
    begin(point, k) {
      point.state(holdState).heldExponent = point.state(stepState).exponent;
      return plain.begin(point, k);
    },
    coast(point) {
      const own = point.state(holdState);
      if (own.heldBefore + own.heldFor === 0 || own.heldExponent > lastHeld || inertia === 0) return 0;
      const [{ x }, { coastFrom }] = [point, point.state(markState)];
      const move = workspace.spare.combine(1, x, -1, coastFrom);
      const norm = move.norm();
      const length = Math.min(inertia * norm, oneIteration * tail(point, own.heldExponent));
      coastFrom.copy(x);
      if (length > 0) x.add(length / norm, move);
      return length;
    },
    observe(point, taken) {
      const [own, steps, most] = [point.state(holdState), point.state(stepState), allowance(point)];
      if (own.heldExponent < own.holdFrom || own.heldExponent > lastHeld || most < 1) return;
      if (own.heldBefore + own.heldFor === 0) point.state(markState).coastFrom.copy(point.x);
      own.sinceLook += taken;
      const isDue =
        ++own.heldFor === 1 || own.heldFor >= Math.max(own.lookedAt + FIRST_LOOK, 1.5 * own.lookedAt);
      const next = own.heldFor >= most ? "shrink" : isDue ? look(point) : "hold";
      steps.exponent = Math.max(0, own.heldExponent + { grow: -stride, hold: 0, shrink: stride }[next]);
      if (next === "hold") return;
      own.holdFrom = steps.exponent;
      Object.assign(own, { heldBefore: own.heldBefore + own.heldFor, heldFor: 0, lookedAt: 0 });
      if (next === "shrink") Object.assign(own, { mayGrow: 0, heldResidual: point.sweepResidual });
    },
    isHeld: (point) => point.state(holdState).heldFor > 0,
    longest: (point) => (stock > 0 ? 2 : 1) * oneIteration * tail(point, topExponent(point)),
    remaining(point, k) {
      const [own, exponent] = [point.state(holdState), topExponent(point)];
      if (stock === 0 || exponent > lastHeld || settings.steps === 0) return plain.remaining(point, k);
      // The holds' lengths fall by FALL each, and before that those of a warm start may rise in the same way.
      const holds = (allowance(point) + 1) * (own.mayGrow ? 4.5 : 1.7);
      return (inertia > 0 ? 2 : 1) * tail(point, exponent) * (1 + holds * oneIteration);
    },
  };
}
