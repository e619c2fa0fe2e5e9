import type { Constraints, SetMember } from "./constraints.js";
import type { Stepper } from "./types.js";

export const labelOf = ({ constraint, first }: SetMember): string | number =>
  constraint.name ? JSON.stringify(constraint.name) : first;

/** What the analysis may not assume of a method: its own reasons, and those of the sets it runs on. */
export function guarantees(
  { sets }: Constraints,
  own: { notMonotone?: string | false; expansive?: string | false },
): Pick<Stepper, "whyNotMonotone" | "whyNotNonexpansive"> {
  const nonconvex = sets.find(({ set }) => !set.convex);
  const inexact = sets.find(({ set }) => !set.nonexpansive);
  const whyNotMonotone = nonconvex
    ? `set ${labelOf(nonconvex)} is not known to be convex`
    : own.notMonotone || undefined;
  const whyInexact = inexact && `the step towards set ${labelOf(inexact)} is not an exact projection`;
  return { whyNotMonotone, whyNotNonexpansive: whyNotMonotone ?? whyInexact ?? (own.expansive || undefined) };
}
