// Row rules that aim inside a slab rather than at its face. Each returns the move along a, in units of
// a/‖a‖², from the violation ρ and the half width ψ = (u − l)/2. A one-sided row is the limit ψ → ∞.

/**
 * ARM moves by (d² − ψ²)/(2d), d = |ρ| + ψ: half the way to an equality, and all the way to a one-sided row.
 * ART3 reflects in the nearer face, unless that would cross the mid-plane: then it stops there.
 */
export function interiorMove(isArm: bool, rho: f64, lower: f64, upper: f64): f64 {
  if (rho === 0) return 0;
  const halfWidth = 0.5 * upper - 0.5 * lower;
  const size = abs(rho);
  if (isArm) return rho * (1 - (0.5 * size) / (size + halfWidth));
  return rho + copysign(min(size, halfWidth), rho);
}
