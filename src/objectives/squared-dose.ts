import { checkKeys, checkValues, lengthOf, type Values } from "../core/checks.js";
import { fromKernel, type ObjectiveDefinition } from "./types.js";

export interface SquaredDoseOptions {
  dose: Values;
}

export interface SquaredDose extends Readonly<SquaredDoseOptions> {
  readonly kind: "overdose" | "underdose";
}

function squaredDose(kind: SquaredDose["kind"], options: SquaredDoseOptions, owner: string): SquaredDose {
  checkKeys(options, ["dose"], owner);
  checkValues(options.dose, "dose");
  return Object.freeze({ kind, dose: options.dose });
}

/**
 * φ(d) = the mean of max(0, d_i − dose_i)²
 * @example appliedTo(squaredOverdose({ dose: 30 }), { matrix, indices: organ })
 */
export const squaredOverdose = (options: SquaredDoseOptions): SquaredDose =>
  squaredDose("overdose", options, "squaredOverdose");

/**
 * φ(d) = the mean of max(0, dose_i − d_i)²
 * @example appliedTo(squaredUnderdose({ dose: 45 }), { matrix, indices: target })
 */
export const squaredUnderdose = (options: SquaredDoseOptions): SquaredDose =>
  squaredDose("underdose", options, "squaredUnderdose");

export const squaredDoseDefinition: ObjectiveDefinition<SquaredDose> = {
  makers: {
    squaredOverdose: { make: squaredOverdose, fields: { dose: "values" } },
    squaredUnderdose: { make: squaredUnderdose, fields: { dose: "values" } },
  },
  terms: {
    overdose: { isOfDose: true, parameter: "DOSE", make: (dose) => squaredOverdose({ dose }) },
    underdose: { isOfDose: true, parameter: "DOSE", make: (dose) => squaredUnderdose({ dose }) },
  },
  unknowns: ({ dose }) => lengthOf(dose),
  bind({ kind, dose }, workspace) {
    const limit = workspace.vector().load(dose, "dose");
    const sign = kind === "overdose" ? 1 : -1;
    return fromKernel(workspace, (x, s) => x.run("squaredExcess", x, s, limit, sign, 1 / x.length));
  },
};
