import { expectOption } from "../core/checks.js";

/** λ_k = λ / (k + 1)^p. With p ≤ 1 the steps still sum to infinity, so the run can go any distance. */
export const relaxationAt = (
  relaxation: number,
  { relaxationDecay }: { relaxationDecay?: number },
  k: number,
): number => (relaxationDecay ? relaxation / (k + 1) ** relaxationDecay : relaxation);

export const checkRowRelaxation = (relaxation: number): void =>
  expectOption(relaxation < 2, "relaxation", "between 0 and 2", relaxation);

/** ζ_k, the root in (0, 1) of (2k − 1) y^(k−1) = 1 + y + … + y^(k−2), by bisection. */
function zeta(k: number): number {
  let low = 0;
  for (let width = 0.5; width > Number.EPSILON; width /= 2) {
    const power = (low + width) ** (k - 1);
    if ((2 * k - 1) * power * (1 - low - width) < 1 - power) low += width;
  }
  return low;
}

const psi =
  (factor: number, exponent: number) =>
  (k: number): number =>
    k < 2 ? Math.SQRT2 : (2 * factor * (1 - zeta(k))) / (1 - zeta(k) ** k) ** exponent;

/** λ_k times the spectral radius, by the Ψ strategies of Elfving, Nikazad and Hansen (2010). They hold noise back. */
export const relaxationRules = { psi1: psi(1, 0), psi1mod: psi(2, 0), psi2: psi(1, 2), psi2mod: psi(1.5, 2) };
