// The proximal step on total variation: s = x − argmin_u ½‖u − x‖² + λ φ(u), from K iterations on its dual,
//
//   q ← P(q + τ_k ∇u),  u = x + div q,  starting at q = 0,  and then s = −div q.
//
// P shrinks each voxel's q by Huber's 1/(1 + τ_k δ/λ), and projects it on the ball of radius λ, or on the cube if
// the variation is anisotropic. s at a voxel depends only on x within K voxels along each axis.
//
// The volume [depth, height, width] is cut into tiles: a run of slices by a band of rows. A tile is solved with a
// halo of K as if it were a volume by itself, so the result does not depend on the cuts. Its K iterations follow
// each other through the slices, one slice apart, in a ring of K + 2 planes in the scratch. A plane is a line of
// zeros and then one line for each row. A line is a list of cells, each one vector of u, q₁, q₂ and q₃. An image is a
// volume of height 1.

import { BYTES, V } from "../simd";
import { Thread } from "../thread";

@unmanaged
export class VariationTiles {
  depth!: usize;
  height!: usize;
  width!: usize;
  /** The slices to write: first ≤ z < end. Only those within `iterations` of them are used. */
  first!: usize;
  end!: usize;
  /** Slices and rows in a tile. */
  run!: usize;
  band!: usize;
  iterations!: usize;
  /** τ_k */
  steps!: Doubles;
  huber!: f64;
  anisotropic!: u32;
}

const CELL: usize = 64;
const Q1: usize = 16;
const Q2: usize = 32;
const Q3: usize = 48;

class Lanes {
  /** For each lane of `current`, the number to its left. */
  @inline static left(previous: v128, current: v128): v128 {
    return BYTES === 4
      ? v128.shuffle<f32>(previous, current, 3, 4, 5, 6)
      : v128.shuffle<f64>(previous, current, 1, 2);
  }
  @inline static right(current: v128, next: v128): v128 {
    return BYTES === 4
      ? v128.shuffle<f32>(current, next, 1, 2, 3, 4)
      : v128.shuffle<f64>(current, next, 1, 2);
  }
}

/**
 * The gradient step at the line `here`. It also works out u at `next`, the same line of the next slice, from that
 * slice's `x`. The steps down and behind are 0 where there is no neighbour.
 */
function stepLine(
  here: usize,
  next: usize,
  x: usize,
  line: usize,
  tau: f64,
  tauDown: f64,
  tauBehind: f64,
): void {
  const step1 = V.splat(tau);
  const step2 = V.splat(tauDown);
  const step3 = V.splat(tauBehind);
  const end = here + line;
  let mask = Thread.scratch + BYTES;
  let previous = V.zero();
  let u = v128.load(here);
  do {
    const q3 = v128.load(here, Q3);
    const nextQ1 = v128.load(next, Q1);
    const across = V.sub(nextQ1, Lanes.left(previous, nextQ1));
    const down = V.sub(v128.load(next, Q2), v128.load(next - line, Q2));
    const nextU = V.add(V.add(v128.load(x), across), V.add(down, V.sub(v128.load(next, Q3), q3)));
    const following = v128.load(here, CELL);
    const right = v128.and(V.sub(Lanes.right(u, following), u), v128.load(mask));
    v128.store(next, nextU);
    v128.store(here, V.addProduct(v128.load(here, Q1), step1, right), Q1);
    v128.store(here, V.addProduct(v128.load(here, Q2), step2, V.sub(v128.load(here + line), u)), Q2);
    v128.store(here, V.addProduct(q3, step3, V.sub(nextU, u)), Q3);
    previous = nextQ1;
    u = following;
    next += CELL;
    x += 16;
    mask += 16;
    here += CELL;
  } while (here < end);
}

/** P, in a loop of its own, which is short enough for several roots and quotients to be under way at once. */
function projectLine(here: usize, line: usize, shrinking: f64, weight: f64, anisotropic: bool): void {
  const shrink = V.splat(shrinking);
  const radius = V.splat(weight);
  const end = here + line;
  if (anisotropic) {
    for (; here < end; here += 16)
      if (here % CELL !== 0)
        v128.store(here, V.clamp(V.mul(v128.load(here), shrink), V.splat(-weight), radius));
    return;
  }
  do {
    const q1 = v128.load(here, Q1);
    const q2 = v128.load(here, Q2);
    const q3 = v128.load(here, Q3);
    const length = v128.sqrt<real>(V.addProduct(V.addProduct(V.mul(q1, q1), q2, q2), q3, q3));
    const factor = v128.pmin<real>(shrink, V.div(radius, length));
    v128.store(here, V.mul(q1, factor), Q1);
    v128.store(here, V.mul(q2, factor), Q2);
    v128.store(here, V.mul(q3, factor), Q3);
    here += CELL;
  } while (here < end);
}

/** s ← −div q along the line `here`, given the same line of the slice before. Returns its share of ‖s‖². */
function finishLine(here: usize, before: usize, s: usize, bytes: usize, line: usize): f64 {
  let sum = V.zero();
  let previous = V.zero();
  let at: usize = 0;
  do {
    const cell = here + at * 4;
    const q1 = v128.load(cell, Q1);
    const down = V.sub(v128.load(cell - line, Q2), v128.load(cell, Q2));
    const behind = V.sub(v128.load(before + at * 4, Q3), v128.load(cell, Q3));
    const whole = V.add(V.sub(Lanes.left(previous, q1), q1), V.add(down, behind));
    const move = v128.and(whole, v128.load(Thread.scratch + at));
    sum = V.addProduct(sum, move, move);
    // A last vector that the line does not fill waits in the place of u.
    v128.store(at + 16 <= bytes ? s + at : here, move);
    previous = q1;
    at += 16;
  } while (at < bytes);
  for (at = bytes & ~15; at < bytes; at += BYTES) store<real>(s + at, load<real>(here + (at & 15)));
  return V.total(sum);
}

function clear(start: usize, bytes: usize): void {
  for (let at = start, end = start + bytes; at < end; at += 16) v128.store(at, V.zero());
}

/**
 * Over tiles from … to, the bands counting fastest: s as above for λ = `weight` > 0, and out[0] = ‖s‖².
 * @kernel
 */
export function variationProximal(
  from: usize,
  to: usize,
  out: usize,
  tiles: VariationTiles,
  x: Reals,
  s: Reals,
  weight: f64,
): void {
  const K = <isize>tiles.iterations;
  const height = <isize>tiles.height;
  const bands = (tiles.height + tiles.band - 1) / tiles.band;
  const bytes = tiles.width * BYTES;
  const line = ((bytes + 15) & ~15) * 4;
  // The scratch begins with a mask of the lanes inside a line.
  const ring = (Thread.scratch + bytes + 2 * CELL) & ~(CELL - 1);
  clear(Thread.scratch, bytes + 32);
  memory.fill(Thread.scratch, 0xff, bytes);
  let squares: f64 = 0;
  for (let tile = from; tile < to; tile++) {
    const firstSlice = <isize>(tiles.first + (tile / bands) * tiles.run);
    const endSlice = min(firstSlice + <isize>tiles.run, <isize>tiles.end);
    const firstRow = <isize>((tile % bands) * tiles.band);
    const endRow = min(firstRow + <isize>tiles.band, height);
    const front = max<isize>(0, firstSlice - K);
    const back = min(endSlice + K, <isize>tiles.depth);
    const top = max<isize>(0, firstRow - K);
    const bottom = min(endRow + K, height);
    const plane = <usize>(bottom - top + 1) * line;
    // Slice `front` − 1 has q = 0 throughout. It only starts u off.
    clear(ring, <usize>(K + 2) * plane + line);
    for (let lead = front - 1; lead < endSlice + K - 1; lead++) {
      if (lead > front + K - 1) clear(ring + <usize>((lead - front + 2) % (K + 2)) * plane, plane);
      for (let k: isize = 0; k <= K; k++) {
        // The last pass writes s. Iteration k matters only within `reach` of the tile.
        const z = lead - min(k, K - 1);
        const reach = K - 1 - k;
        if (z < (k < K ? max(front - 1, firstSlice - reach - 2) : firstSlice) || z >= back) continue;
        const here = ring + <usize>((z - front + 1) % (K + 2)) * plane + line - <usize>top * line;
        const other =
          ring + <usize>((z - front + (k < K ? 2 : 0)) % (K + 2)) * plane + line - <usize>top * line;
        if (k === K) {
          for (let row = firstRow; row < endRow; row++) {
            const at = <usize>row * line;
            squares += finishLine(here + at, other + at, s + <usize>(z * height + row) * bytes, bytes, line);
          }
          continue;
        }
        const tau = z < front ? 0 : load<f64>(tiles.steps + ((<usize>k) << 3));
        const shrinking = 1 / (1 + (tau * tiles.huber) / weight);
        const nextSlice = min(z + 1, back - 1);
        for (let row = max(top, firstRow - reach - 1); row < min(bottom, endRow + reach + 1); row++) {
          const at = <usize>row * line;
          const nextX = x + <usize>(nextSlice * height + row) * bytes;
          stepLine(
            here + at,
            other + at,
            nextX,
            line,
            tau,
            row + 1 < bottom ? tau : 0,
            nextSlice > z ? tau : 0,
          );
          projectLine(here + at, line, shrinking, weight, tiles.anisotropic !== 0);
        }
      }
    }
  }
  store<f64>(out, squares);
}
