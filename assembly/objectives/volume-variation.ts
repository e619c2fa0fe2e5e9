// Total variation of a volume [depth, height, width], isotropic or not, with Huber's smoothing δ ≥ 0. With g the
// three forward differences at a voxel, each 0 at its axis' end:
//
//   φ = Σ h(‖g‖), or Σ h(|g₁|) + h(|g₂|) + h(|g₃|),  h(t) = t²/2m + (m − δ)/2,  m = max(t, δ)
//   s = −div (p, q, r),  (p, q, r) = g/m, or 0 where m = 0
//
// A line is one row of one slice. The scratch holds six: a mask of the lanes inside a line, p, q and r, the q of
// the row above, and the r of the slice before. That r is worked out again, so no field of the volume's size is kept.

import { BYTES, V } from "../simd";
import { Thread } from "../thread";

/** Below this a length's square has lost its digits, and the voxel counts as flat. */
const FLAT: f64 = BYTES === 4 ? 1e-18 : 1e-150;

class Huber {
  /** 1/m */
  @inline static inverse(t: v128, delta: v128): v128 {
    const m = v128.pmax<real>(t, delta);
    return v128.and(V.div(V.splat(1), m), v128.gt<real>(m, V.splat(FLAT)));
  }
  /** sum + 2 h(t) */
  @inline static addTwice(sum: v128, t: v128, inverse: v128, delta: v128): v128 {
    return V.add(sum, V.addProduct(v128.pmax<real>(V.sub(t, delta), V.zero()), t, V.mul(t, inverse)));
  }
  /** Stores g/m for one difference, and adds 2 h(|g|). */
  @inline static addAxis(sum: v128, g: v128, to: usize, delta: v128): v128 {
    const t = v128.abs<real>(g);
    const inverse = Huber.inverse(t, delta);
    v128.store(to, V.mul(g, inverse));
    return Huber.addTwice(sum, t, inverse, delta);
  }
}

/** Stores p, q and r of the line at x, whose neighbours lie `down` and `behind` bytes on. Returns its share of φ. */
function dualOfLine(
  x: usize,
  down: usize,
  behind: usize,
  bytes: usize,
  p: usize,
  q: usize,
  r: usize,
  anisotropic: bool,
  huber: f64,
): f64 {
  const mask = Thread.scratch;
  const delta = V.splat(huber);
  let sum = V.zero();
  let at: usize = 0;
  do {
    const here = v128.load(x + at);
    const inside = v128.load(mask + at);
    const g1 = v128.and(V.sub(v128.load(x + at + BYTES), here), v128.load(mask + at + BYTES));
    const g2 = v128.and(V.sub(v128.load(x + at + down), here), inside);
    const g3 = v128.and(V.sub(v128.load(x + at + behind), here), inside);
    if (anisotropic) {
      sum = Huber.addAxis(sum, g1, p + at, delta);
      sum = Huber.addAxis(sum, g2, q + at, delta);
      sum = Huber.addAxis(sum, g3, r + at, delta);
    } else {
      const t = v128.sqrt<real>(V.addProduct(V.addProduct(V.mul(g1, g1), g2, g2), g3, g3));
      const inverse = Huber.inverse(t, delta);
      v128.store(p + at, V.mul(g1, inverse));
      v128.store(q + at, V.mul(g2, inverse));
      v128.store(r + at, V.mul(g3, inverse));
      sum = Huber.addTwice(sum, t, inverse, delta);
    }
    at += 16;
  } while (at < bytes);
  return V.total(sum) / 2;
}

/** Over lines from … to: s ← a subgradient, out[0] = φ, out[1] = ‖s‖². @kernel */
export function volumeVariation(
  from: usize,
  to: usize,
  out: usize,
  x: Reals,
  s: Reals,
  depth: usize,
  height: usize,
  width: usize,
  anisotropic: bool,
  huber: f64,
): void {
  const bytes = width * BYTES;
  const slice = height * bytes;
  const pitch = (bytes + 47) & ~15;
  const p = Thread.scratch + pitch;
  const q = p + pitch;
  const r = q + pitch;
  const above = r + pitch;
  const before = above + pitch;
  memory.fill(Thread.scratch, 0, 6 * pitch);
  memory.fill(Thread.scratch, 0xff, bytes);
  let value: f64 = 0;
  let squares: f64 = 0;
  for (let line = from; line < to; line++) {
    const here = x + line * bytes;
    const row = line % height;
    const down = row + 1 < height ? bytes : 0;
    const behind = line / height + 1 < depth ? slice : 0;
    // A slice's last row leaves q = 0, which is what the next slice's first row needs.
    if (line === from && row > 0)
      dualOfLine(here - bytes, bytes, behind, bytes, p, above, r, anisotropic, huber);
    if (line >= height) dualOfLine(here - slice, down, slice, bytes, p, q, before, anisotropic, huber);
    value += dualOfLine(here, down, behind, bytes, p, q, r, anisotropic, huber);
    let sum = V.zero();
    let at: usize = 0;
    do {
      const entering = V.add(v128.load(p + at - BYTES), V.add(v128.load(above + at), v128.load(before + at)));
      const slope = V.sub(entering, V.add(v128.load(p + at), V.add(v128.load(q + at), v128.load(r + at))));
      v128.store(above + at, v128.load(q + at));
      v128.store(r + at, slope);
      sum = V.addProduct(sum, slope, slope);
      at += 16;
    } while (at < bytes);
    squares += V.total(sum);
    memory.copy(s + line * bytes, r, bytes);
  }
  store<f64>(out, value);
  store<f64>(out, squares, 8);
}
