import { expectOption } from "../problem/checks.js";
import type { MethodOptions } from "./types.js";

/** λ_k = λ / (k + 1)^p. With p ≤ 1 the steps still sum to infinity, so the run can go any distance. */
export const relaxationAt = (relaxation: number, { relaxationDecay }: MethodOptions, k: number): number =>
  relaxationDecay ? relaxation / (k + 1) ** relaxationDecay : relaxation;

export const checkRowRelaxation = (relaxation: number): void =>
  expectOption(relaxation < 2, "relaxation", "between 0 and 2", relaxation);
