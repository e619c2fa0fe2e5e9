// Hildreth's rule: coordinate ascent on the dual of "the nearest point of the slabs". The row's multiplier y
// is its state. The rule takes back the row's earlier move y·a, projects on the slab, and keeps the new move.

/** Returns c, the change in y. Adds y × the limit that y presses on to the f64 at `support`. */
export function dualStep(
  state: usize,
  product: f64,
  lower: f64,
  upper: f64,
  squaredNorm: f64,
  support: usize,
): f64 {
  const before = load<f64>(state);
  const free = product - before * squaredNorm;
  const limit = min(max(free, lower), upper);
  const after = (limit - free) / squaredNorm;
  store<f64>(state, after);
  store<f64>(support, load<f64>(support) + after * limit);
  return after - before;
}
