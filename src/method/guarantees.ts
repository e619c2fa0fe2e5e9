import type { Constraints } from "./constraints.js";
import type { Stepper } from "./types.js";

/** What the analysis may not assume of a method: its own reasons, and those of the sets it runs on. */
export function guarantees(
  { sets }: Constraints,
  own: { notMonotone?: string | false; expansive?: string | false },
): Pick<Stepper, "whyNotMonotone" | "whyNotNonexpansive"> {
  const nonconvex = sets.find(({ set }) => !set.convex);
  const inexact = sets.find(({ set }) => !set.nonexpansive);
  const whyNotMonotone = nonconvex
    ? `set ${nonconvex.first} is not known to be convex`
    : own.notMonotone || undefined;
  const whyInexact = inexact && `the step towards set ${inexact.first} is not an exact projection`;
  return { whyNotMonotone, whyNotNonexpansive: whyNotMonotone ?? whyInexact ?? (own.expansive || undefined) };
}
