import type { Constraints, SetMember } from "./constraints.js";
import type { Guarantees } from "./types.js";

export const labelOf = ({ constraint, first }: SetMember): string | number =>
  constraint.name ? JSON.stringify(constraint.name) : first;

/** A method's own reasons, joined with those of the sets that it runs on. */
export function guarantees({ sets }: Constraints, own: Guarantees): Guarantees {
  const nonconvex = sets.find(({ set }) => !set.convex);
  const inexact = sets.find(({ set }) => !set.nonexpansive);
  const whyNotMonotone = nonconvex
    ? `set ${labelOf(nonconvex)} is not known to be convex`
    : own.whyNotMonotone;
  const whyInexact = inexact && `the step towards set ${labelOf(inexact)} is not an exact projection`;
  return { whyNotMonotone, whyNotNonexpansive: whyNotMonotone || whyInexact || own.whyNotNonexpansive };
}
