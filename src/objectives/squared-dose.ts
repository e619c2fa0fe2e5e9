import { fillChecked } from "../engine/slabs.js";
import { checkKeys, checkValues, lengthOf, type Values } from "../problem/checks.js";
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

/** φ(d) = the mean of max(0, d_i − dose_i)² */
export const squaredOverdose = (options: SquaredDoseOptions): SquaredDose =>
  squaredDose("overdose", options, "squaredOverdose");

/** φ(d) = the mean of max(0, dose_i − d_i)² */
export const squaredUnderdose = (options: SquaredDoseOptions): SquaredDose =>
  squaredDose("underdose", options, "squaredUnderdose");

export const squaredDoseDefinition: ObjectiveDefinition<SquaredDose> = {
  unknowns: ({ dose }) => lengthOf(dose),
  bind({ kind, dose }, space) {
    const limit = fillChecked(space.vector(), dose, "dose").address;
    const sign = kind === "overdose" ? 1 : -1;
    return fromKernel(space, (x, s) =>
      x.run("squaredExcess", x.address, s.address, limit, sign, 1 / x.length),
    );
  },
};
