// One block of the method `paired`: two strings each sweep a copy of x, and x moves by a multiple of both displacements.

import { Pass } from "../rows/step";
import { BYTES, V } from "../simd";
import { sweep } from "./sweep";

/** `sweepEach`, but each pass first copies `start` to its own x. That also brings x into its thread's cache. @kernel */
export function sweepCopies(
  from: usize,
  to: usize,
  out: usize,
  passes: List<Pass>,
  start: Reals,
  length: usize,
): void {
  for (let entry = from; entry < to; entry++) {
    const pass = changetype<Pass>(load<usize>(passes + (entry << 2)));
    const x = pass.x;
    for (let at: usize = 0; at < length * BYTES; at += 16) v128.store(x + at, v128.load(start + at));
    sweep(pass.from, pass.to, out, pass);
  }
}

/** With d = y − x and e = z − x: out[0] = ‖d‖² + ‖e‖², out[1] = ⟨d, e⟩, and y ← d + e. @kernel */
export function addDisplacements(from: usize, to: usize, out: usize, x: Reals, y: Reals, z: Reals): void {
  let first = V.zero();
  let second = V.zero();
  let products = V.zero();
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    const d = V.sub(v128.load(y + at), v128.load(x + at));
    const e = V.sub(v128.load(z + at), v128.load(x + at));
    first = V.widenProduct(first, d, d);
    second = V.widenProduct(second, e, e);
    products = V.widenProduct(products, d, e);
    v128.store(y + at, V.add(d, e));
  }
  store<f64>(out, V.wideTotal(first) + V.wideTotal(second));
  store<f64>(out, V.wideTotal(products), 8);
}

/** x ← clamp(x + σ d, min, max) @kernel */
export function addAndClip(
  from: usize,
  to: usize,
  _out: usize,
  x: Reals,
  sigma: f64,
  d: Reals,
  min: f64,
  max: f64,
): void {
  const factor = V.splat(sigma);
  const lower = V.splat(min);
  const upper = V.splat(max);
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16)
    v128.store(x + at, V.clamp(V.addProduct(v128.load(x + at), factor, v128.load(d + at)), lower, upper));
}
