// An image cut into square patches, each small enough to stay in one core's cache. A patch is a header, its share
// of each ray's product, `side` lines of pixels (rows, or columns while it is transposed) and a list of the rays.
// Where it overhangs the image, its pixels are 0. Bounds on each pixel follow the pixels, as two more such planes.

import { Pass } from "../../rows/step";
import { V, WIDTH } from "../../simd";
import { Thread } from "../../thread";
import { Rays } from "../rays/rays";

/** Bytes of one number. Signed, as places relative to a patch are. */
export const SIZE: i32 = sizeof<real>();

/** One problem's sweep through the views. */
@unmanaged
export class Plan {
  passAddress!: Pointer<Pass>;
  /** Eight f64, as a kernel's `out`. */
  sums!: Doubles;
  firstPatch!: Bytes;
  patchBytes!: usize;
  /** Patches along one side of the image, and pixels along one side of a patch: a multiple of 16. */
  across!: i32;
  side!: i32;
  /** Bytes from a patch's start to its pixels, and from one line to the next. */
  pixelsAt!: usize;
  pitch!: i32;
  /** 1, or 3 with bounds on each pixel. */
  planes!: i32;
  /** For each ray, its products with the `band` rays before it. */
  overlaps!: Reals;
  band!: i32;
  /** One number a ray of the current view, after `band` zeros. */
  moves!: Reals;
  /** Whether the sweep only measures the violations. */
  isMeasuring!: u32;

  @inline get pass(): Pass {
    return changetype<Pass>(this.passAddress);
  }
  @inline get source(): Rays {
    return changetype<Rays>(this.pass.rows);
  }
  @inline get planeBytes(): i32 {
    return this.side * this.pitch;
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
  @inline get lines(): i32 {
    return this.isTransposed ? this.width : this.height;
  }
  /** Pixels in a line. */
  @inline get length(): i32 {
    return this.isTransposed ? this.height : this.width;
  }
  /** What shear.ts or fan.ts notes of the current view. */
  @inline list(plan: Plan): usize {
    return this.pixels(plan) + plan.planes * plan.planeBytes;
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

function imageRow(plan: Plan, patch: Patch, image: usize, row: i32): usize {
  return image + <usize>((patch.top + row) * plan.source.size + patch.left) * SIZE;
}

/** Projects a line's pixels on the box. It may change some beyond the line's end too. */
export function clipLine(plan: Plan, line: usize, length: i32): void {
  const end = line + length * SIZE;
  let at = line;
  if (plan.planes > 1) {
    const apart = plan.planeBytes;
    do {
      const lower = at + apart;
      const upper = lower + apart;
      v128.store(at, V.clamp(v128.load(at), v128.load(lower), v128.load(upper)));
      v128.store(at, V.clamp(v128.load(at, 16), v128.load(lower, 16), v128.load(upper, 16)), 16);
      at += 32;
    } while (at < end);
    return;
  }
  const min = V.splat(plan.pass.min);
  const max = V.splat(plan.pass.max);
  do {
    v128.store(at, V.clamp(v128.load(at), min, max));
    v128.store(at, V.clamp(v128.load(at, 16), min, max), 16);
    v128.store(at, V.clamp(v128.load(at, 32), min, max), 32);
    v128.store(at, V.clamp(v128.load(at, 48), min, max), 48);
    at += 64;
  } while (at < end);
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
  V.storeColumns(
    b,
    pitch,
    v128.load(a),
    v128.load(a + pitch),
    v128.load(a + 2 * pitch),
    v128.load(a + 3 * pitch),
  );
  V.storeColumns(a, pitch, b0, b1, b2, b3);
}

export function orient(plan: Plan, patch: Patch, isTransposed: bool): void {
  if (patch.isTransposed === <u32>isTransposed) return;
  patch.isTransposed = <u32>isTransposed;
  const pitch = <usize>plan.pitch;
  const side = <usize>plan.side;
  for (let pixels = patch.pixels(plan); pixels < patch.list(plan); pixels += plan.planeBytes) {
    for (let i: usize = 0; i < side; i += WIDTH) {
      for (let j = i; j < side; j += WIDTH) {
        swapSquares(pixels + i * pitch + j * SIZE, pixels + j * pitch + i * SIZE, pitch);
      }
    }
  }
}

/** Reads the pixels in order, which memory serves far faster than the scattered lines that follow. */
export function fetchPatch(plan: Plan, patch: Patch): void {
  let seen: u32 = 0;
  for (let at = patch.pixels(plan), end = patch.list(plan); at < end; at += 256)
    seen |= load<u32>(at) | load<u32>(at, 64) | load<u32>(at, 128) | load<u32>(at, 192);
  store<u32>(Thread.scratch, seen);
}

export function readPatch(plan: Plan, patch: Patch): void {
  // In a patch of equal sides every pixel is about to be overwritten, so it need not be turned back.
  if (patch.height === patch.width) patch.isTransposed = 0;
  orient(plan, patch, false);
  for (let plane = 0; plane < plan.planes; plane++) {
    const image = plane === 0 ? plan.pass.x : plane === 1 ? plan.pass.boxLower : plan.pass.boxUpper;
    const pixels = patch.pixels(plan) + plane * plan.planeBytes;
    for (let row = 0; row < patch.height; row++)
      copyLine(pixels + row * plan.pitch, imageRow(plan, patch, image, row), patch.width * SIZE);
  }
}

export function writePatch(plan: Plan, patch: Patch): void {
  orient(plan, patch, false);
  for (let row = 0; row < patch.height; row++) {
    copyLine(
      imageRow(plan, patch, plan.pass.x, row),
      patch.pixels(plan) + row * plan.pitch,
      patch.width * SIZE,
    );
  }
}
