// All rays of one fan view through one patch (patch.ts), with Joseph's weights (rays/ray.ts).
//
// The patch is turned so that a ray crosses its lines, and in each line the ray's two pixels are then one load. Its
// position is one fixed-point number that gives both their address and their weights. In f32 four lines go at once.
// Where a ray leaves through the side it may run on for a few lines, into a border of zeros.
//
// A view has steep rays and others. Those that suit the patch as it lies go first, and it is turned for the rest.

import { V } from "../../simd";
import { Thread } from "../../thread";
import { clipLine, copyLine, orient, Patch, Plan, SIZE } from "./patch";

/** Lines taken at once, and the pixels beside a line that a ray can reach. */
const GROUP: i32 = SIZE === 4 ? 4 : 1;
const BORDER: i32 = 8;
/** Bits of a position's fraction. In f32 its whole part counts pixels from address 0, and in f64 along a line. */
const BITS: i64 = SIZE === 4 ? 32 : 52;

/** The patch's list has an entry for each ray: its position in its first line, its step, and these three words. */
const STEP: usize = 8;
const FIRST_LINE: usize = 16;
const LINES: usize = 20;
const IS_STEEP: usize = 24;
const ENTRY: usize = 32;

class Fixed {
  @inline static of(value: f64): i64 {
    // Adding 1.5·2²⁰ leaves just that in the low bits of the sum, and costs less than a conversion.
    if (SIZE === 4) return reinterpret<i64>(value + 1572864) - reinterpret<i64>(1572864.0);
    return <i64>nearest(value * <f64>((<i64>1) << BITS));
  }
  /** In f32: the address of the first of the two pixels. */
  @inline static address(position: i64): usize {
    return (<usize>(position >>> 32)) << 2;
  }
  /** In f32: (fraction − ½)·2³² in four lines. It wraps round by itself. */
  @inline static offsets(position: i64, step: i64): v128 {
    const first = i32x4.splat(<i32>position ^ i32.MIN_VALUE);
    return i32x4.add(first, i32x4.mul(i32x4.splat(<i32>step), i32x4(0, 1, 2, 3)));
  }
  /** In f64: the address of the two pixels in a line, and their weights. */
  @inline static addressIn(line: usize, position: i64): usize {
    return line + ((<i32>(position >> 52)) << 3);
  }
  @inline static weights(position: i64): v128 {
    const far = <f64>(position & ((1 << 52) - 1)) / <f64>((<i64>1) << 52);
    return f64x2(1 - far, far);
  }
}

/** Finds the rays that cross the patch, by the shadows of its corners. */
function findRays(plan: Plan, patch: Patch, cos: f64, sin: f64): void {
  const source = plan.source;
  const middle = 0.5 * <f64>(source.size - 1);
  let low = Infinity;
  let high = -Infinity;
  for (let corner = 0; corner < 4; corner++) {
    const x = <f64>(patch.left + (corner & 1 ? patch.width : -1)) - middle;
    const y = middle - <f64>(patch.top + (corner & 2 ? patch.height : -1));
    const tangent = (x * cos + y * sin) / (source.sourceOrigin - x * sin + y * cos);
    low = min(low, tangent);
    high = max(high, tangent);
  }
  const scale = source.sourceDetector / source.detectorPixel;
  const rays = <f64>source.detectors;
  patch.from = <i32>min(rays, max(0, ceil(source.center + scale * low)));
  patch.to = <i32>min(rays, max(<f64>patch.from, floor(source.center + scale * high) + 1));
}

/** Fills in the patch's list. */
function listRays(plan: Plan, patch: Patch, view: i32): void {
  const source = plan.source;
  const cos = load<f64>(source.table + (view << 4));
  const sin = load<f64>(source.table + (view << 4), 8);
  findRays(plan, patch, cos, sin);
  const middle = 0.5 * <f64>(source.size - 1);
  const x = <f64>patch.left - middle;
  const y = middle - <f64>patch.top;
  const spacing = source.detectorPixel / source.sourceDetector;
  const pixels = patch.pixels(plan);
  const pitch = plan.pitch;
  for (let ray = patch.from, entry = patch.list(plan); ray < patch.to; ray++, entry += ENTRY) {
    // From the patch's first pixel, the ray is column·nx − row·ny = offset.
    const tangent = (<f64>ray - source.center) * spacing;
    const nx = cos + tangent * sin;
    const ny = sin - tangent * cos;
    const offset = tangent * source.sourceOrigin - x * nx - y * ny;
    const isSteep = abs(nx) >= abs(ny);
    const inverse = 1 / (isSteep ? nx : -ny);
    const start = offset * inverse;
    const slope = (isSteep ? ny : -nx) * inverse;

    // The lines at which it passes −1 and the line's length.
    const sides = f64x2(-1, <f64>(isSteep ? patch.width : patch.height));
    const exits = f64x2.div(f64x2.sub(sides, f64x2.splat(start)), f64x2.splat(slope === 0 ? 1e-30 : slope));
    const within = f64x2.pmin(f64x2.pmax(exits, V.zero()), f64x2.splat(isSteep ? patch.height : patch.width));
    const whole = i32x4.trunc_sat_f64x2_s_zero(f64x2.ceil(within));
    const first = min(i32x4.extract_lane(whole, 0), i32x4.extract_lane(whole, 1));
    const end = max(i32x4.extract_lane(whole, 0), i32x4.extract_lane(whole, 1));
    const line = first & -GROUP;
    const address = pixels + line * pitch;
    store<i64>(entry, Fixed.of(start + slope * <f64>line) + (SIZE === 4 ? (<i64>address) << 30 : 0));
    store<i64>(entry, Fixed.of(slope) + (SIZE === 4 ? (<i64>pitch) << 30 : 0), STEP);
    store<usize>(entry, address, FIRST_LINE);
    store<i32>(entry, first < end ? end - line : 0, LINES);
    store<u32>(entry, isSteep, IS_STEEP);
  }
}

function sumAlong(entry: usize, pitch: usize): real {
  let position = load<i64>(entry);
  const step = load<i64>(entry, STEP);
  let lines = load<i32>(entry, LINES);
  let sum = V.zero();
  if (SIZE === 8) {
    for (let line = load<usize>(entry, FIRST_LINE); lines > 0; lines--, line += pitch, position += step)
      sum = V.addProduct(sum, Fixed.weights(position), v128.load(Fixed.addressIn(line, position)));
    return <real>V.total(sum);
  }
  const advance = i32x4.splat((<i32>step) << 2);
  let offsets = Fixed.offsets(position - 4 * step, step);
  let tilt = V.zero();
  do {
    offsets = i32x4.add(offsets, advance);
    const second = position + step;
    const third = second + step;
    const fourth = third + step;
    const front = v128.load64_lane(Fixed.address(second), v128.load64_zero(Fixed.address(position)), 1);
    const back = v128.load64_lane(Fixed.address(fourth), v128.load64_zero(Fixed.address(third)), 1);
    const rise = V.sub(
      v128.shuffle<f32>(front, back, 1, 3, 5, 7),
      v128.shuffle<f32>(front, back, 0, 2, 4, 6),
    );
    sum = V.add(sum, V.add(front, back));
    tilt = V.addProduct(tilt, f32x4.convert_i32x4_s(offsets), rise);
    position = fourth + step;
    lines -= GROUP;
  } while (lines > 0);
  return <real>(0.5 * V.total(V.addProduct(sum, tilt, V.splat(1 / 2147483648.0))));
}

function addAlong(entry: usize, pitch: usize, move: real): void {
  let position = load<i64>(entry);
  const step = load<i64>(entry, STEP);
  let lines = load<i32>(entry, LINES);
  if (SIZE === 8) {
    for (let line = load<usize>(entry, FIRST_LINE); lines > 0; lines--, line += pitch, position += step) {
      const at = Fixed.addressIn(line, position);
      v128.store(at, V.addProduct(v128.load(at), Fixed.weights(position), V.splat(move)));
    }
    return;
  }
  const advance = i32x4.splat((<i32>step) << 2);
  const half = v128.splat<real>(0.5 * move);
  const scale = v128.splat<real>(move * <real>(1 / 4294967296.0));
  let offsets = Fixed.offsets(position - 4 * step, step);
  do {
    offsets = i32x4.add(offsets, advance);
    const tilt = V.mul(f32x4.convert_i32x4_s(offsets), scale);
    const near = V.sub(half, tilt);
    const far = V.add(half, tilt);
    const front = v128.shuffle<f32>(near, far, 0, 4, 1, 5);
    const back = v128.shuffle<f32>(near, far, 2, 6, 3, 7);
    const second = position + step;
    const third = second + step;
    const fourth = third + step;
    Pair.add(Fixed.address(position), front);
    Pair.add(Fixed.address(second), v128.shuffle<f32>(front, front, 2, 3, 2, 3));
    Pair.add(Fixed.address(third), back);
    Pair.add(Fixed.address(fourth), v128.shuffle<f32>(back, back, 2, 3, 2, 3));
    position = fourth + step;
    lines -= GROUP;
  } while (lines > 0);
}

class Pair {
  /** Adds the first two lanes to two pixels. */
  @inline static add(at: usize, values: v128): void {
    store<f64>(at, f64x2.extract_lane(V.add(v128.load64_zero(at), values), 0));
  }
}

/** Leaves in the patch its share of each ray's product with x, for steps of length 1. */
export function projectFan(plan: Plan, patch: Patch, view: i32): void {
  listRays(plan, patch, view);
  const rays = patch.to - patch.from;
  const shares = Thread.scratch;
  for (let turn = 0, isSteep = !patch.isTransposed; turn < 2; turn++, isSteep = !isSteep) {
    for (let ray = 0, entry = patch.list(plan); ray < rays; ray++, entry += ENTRY) {
      if (load<u32>(entry, IS_STEEP) !== <u32>isSteep) continue;
      if (patch.isTransposed === <u32>isSteep) orient(plan, patch, !isSteep);
      store<real>(shares + ray * SIZE, load<i32>(entry, LINES) > 0 ? sumAlong(entry, plan.pitch) : 0);
    }
  }
  copyLine(patch.shares + patch.from * SIZE, shares, rays * SIZE);
}

/** Restores the zeros beside the lines, and in those that fill up the last group. */
function clearBorder(plan: Plan, patch: Patch): void {
  const lines = patch.lines;
  const bytes = patch.length * SIZE;
  let line = patch.pixels(plan);
  for (let k = 0; k < ((lines + GROUP - 1) & -GROUP); k++, line += plan.pitch) {
    for (let at = 0; at < BORDER * SIZE; at += 16) {
      v128.store(line - BORDER * SIZE + at, V.zero());
      v128.store(line + bytes + at, V.zero());
    }
    for (let at = 0; k >= lines && at < bytes; at += 16) v128.store(line + at, V.zero());
  }
}

/** x ← clamp(x + Σ c_i a_i) for the view just projected. The plan's moves are the c_i times the length of a step. */
export function moveFan(plan: Plan, patch: Patch): void {
  const rays = patch.to - patch.from;
  const moves = Thread.scratch;
  copyLine(moves, plan.moves + (plan.band + patch.from) * SIZE, rays * SIZE);
  for (let turn = 0, isSteep = !patch.isTransposed; turn < 2; turn++, isSteep = !isSteep) {
    for (let ray = 0, entry = patch.list(plan); ray < rays; ray++, entry += ENTRY) {
      const move = load<real>(moves + ray * SIZE);
      if (load<u32>(entry, IS_STEEP) !== <u32>isSteep || load<i32>(entry, LINES) === 0 || move === 0)
        continue;
      if (patch.isTransposed === <u32>isSteep) {
        clearBorder(plan, patch);
        orient(plan, patch, !isSteep);
      }
      addAlong(entry, plan.pitch, move);
    }
  }
  for (let k = 0; k < patch.lines; k++) clipLine(plan, patch.pixels(plan) + k * plan.pitch, patch.length);
  clearBorder(plan, patch);
}
