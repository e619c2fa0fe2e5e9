// An image cut into square patches, each small enough to stay in one core's cache. A patch is a header, its share
// of each ray's product, `side` lines of pixels (rows, or columns while it is transposed) and two lists. Where it
// overhangs the image, its pixels are 0.

import { Row, Source } from "../rows/row";
import { Pass } from "../rows/step";
import { WIDTH } from "../simd";

/** Bytes of one number. Signed, as places relative to a patch are. */
export const SIZE: i32 = sizeof<real>();

/** One problem's sweep through the views. Written by src/engine/views.ts, field for field. */
@unmanaged
export class Plan {
  passAddress!: usize;
  /** Eight f64, as a kernel's `out`. */
  sums!: usize;
  firstPatch!: usize;
  patchBytes!: usize;
  /** Patches along one side of the image, and pixels along one side of a patch: a multiple of 16. */
  across!: i32;
  side!: i32;
  /** Bytes from a patch's start to its pixels, and from one line to the next. */
  pixelsAt!: usize;
  pitch!: i32;
  /** For each ray, its products with the `band` rays before it. */
  overlaps!: usize;
  band!: i32;
  /** One number a ray of the current view, after `band` zeros. */
  moves!: usize;
  /** Whether the sweep only measures the violations. */
  isMeasuring!: u32;

  @inline get pass(): Pass {
    return changetype<Pass>(this.passAddress);
  }
  @inline get source(): Source {
    return this.pass.source;
  }
  @inline patch(index: usize): Patch {
    return changetype<Patch>(this.firstPatch + index * this.patchBytes);
  }
}

@unmanaged
export class Patch {
  top!: i32;
  left!: i32;
  height!: i32;
  width!: i32;
  isTransposed!: u32;
  /** The rays of the current view that cross it: from ≤ ray < to. */
  from!: i32;
  to!: i32;

  @inline get shares(): usize {
    return changetype<usize>(this) + 64;
  }
  /** The lines, then the rays, in the order in which shear.ts takes them. */
  @inline orders(plan: Plan): usize {
    return this.pixels(plan) + plan.side * plan.pitch;
  }
  @inline pixels(plan: Plan): usize {
    return changetype<usize>(this) + plan.pixelsAt;
  }
}

export function copyLine(to: usize, from: usize, bytes: usize): void {
  let at: usize = 0;
  for (; at + 16 <= bytes; at += 16) v128.store(to + at, v128.load(from + at));
  for (; at < bytes; at += SIZE) store<real>(to + at, load<real>(from + at));
}

function imageRow(plan: Plan, patch: Patch, row: i32): usize {
  return plan.pass.x + <usize>((patch.top + row) * plan.source.size + patch.left) * SIZE;
}

/** Swaps the square of vectors at `a` with that at `b`, transposing both. They may be the same square. */
function swapSquares(a: usize, b: usize, pitch: usize): void {
  if (SIZE === 8) {
    const a0 = v128.load(a);
    const a1 = v128.load(a + pitch);
    const b0 = v128.load(b);
    const b1 = v128.load(b + pitch);
    v128.store(b, v128.shuffle<f64>(a0, a1, 0, 2));
    v128.store(b + pitch, v128.shuffle<f64>(a0, a1, 1, 3));
    v128.store(a, v128.shuffle<f64>(b0, b1, 0, 2));
    v128.store(a + pitch, v128.shuffle<f64>(b0, b1, 1, 3));
    return;
  }
  const b0 = v128.load(b);
  const b1 = v128.load(b + pitch);
  const b2 = v128.load(b + 2 * pitch);
  const b3 = v128.load(b + 3 * pitch);
  Square.store(
    b,
    pitch,
    v128.load(a),
    v128.load(a + pitch),
    v128.load(a + 2 * pitch),
    v128.load(a + 3 * pitch),
  );
  Square.store(a, pitch, b0, b1, b2, b3);
}

class Square {
  /** Stores four rows of f32 as columns. */
  @inline static store(at: usize, pitch: usize, r0: v128, r1: v128, r2: v128, r3: v128): void {
    const low01 = v128.shuffle<f32>(r0, r1, 0, 4, 1, 5);
    const low23 = v128.shuffle<f32>(r2, r3, 0, 4, 1, 5);
    const high01 = v128.shuffle<f32>(r0, r1, 2, 6, 3, 7);
    const high23 = v128.shuffle<f32>(r2, r3, 2, 6, 3, 7);
    v128.store(at, v128.shuffle<f64>(low01, low23, 0, 2));
    v128.store(at + pitch, v128.shuffle<f64>(low01, low23, 1, 3));
    v128.store(at + 2 * pitch, v128.shuffle<f64>(high01, high23, 0, 2));
    v128.store(at + 3 * pitch, v128.shuffle<f64>(high01, high23, 1, 3));
  }
}

export function orient(plan: Plan, patch: Patch, isTransposed: bool): void {
  if (patch.isTransposed === <u32>isTransposed) return;
  patch.isTransposed = <u32>isTransposed;
  const pixels = patch.pixels(plan);
  const pitch = <usize>plan.pitch;
  const side = <usize>plan.side;
  for (let i: usize = 0; i < side; i += WIDTH) {
    for (let j = i; j < side; j += WIDTH) {
      swapSquares(pixels + i * pitch + j * SIZE, pixels + j * pitch + i * SIZE, pitch);
    }
  }
}

/** Reads the pixels in order, which memory serves far faster than the scattered lines that follow. */
export function fetchPatch(plan: Plan, patch: Patch): void {
  let seen: u32 = 0;
  for (let at = patch.pixels(plan), end = patch.orders(plan); at < end; at += 256)
    seen |= load<u32>(at) | load<u32>(at, 64) | load<u32>(at, 128) | load<u32>(at, 192);
  store<u32>(Row.scratch, seen);
}

export function readPatch(plan: Plan, patch: Patch): void {
  // In a patch of equal sides every pixel is about to be overwritten, so it need not be turned back.
  if (patch.height === patch.width) patch.isTransposed = 0;
  orient(plan, patch, false);
  for (let row = 0; row < patch.height; row++) {
    copyLine(patch.pixels(plan) + row * plan.pitch, imageRow(plan, patch, row), patch.width * SIZE);
  }
}

export function writePatch(plan: Plan, patch: Patch): void {
  orient(plan, patch, false);
  for (let row = 0; row < patch.height; row++) {
    copyLine(imageRow(plan, patch, row), patch.pixels(plan) + row * plan.pitch, patch.width * SIZE);
  }
}
