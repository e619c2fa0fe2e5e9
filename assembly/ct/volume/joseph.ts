// A view through a slab (grid.ts) for any source and detector, by Joseph's projector (1982). A ray takes one step for
// each voxel along the axis that it follows most closely, and there interpolates between four voxels. The lanes take
// consecutive steps, which share no voxel. The slab has a border of two voxels that must be zeros for a projection.
// `rays` is as in pixels.ts.

import { BYTES, V, WIDTH } from "../../simd";
import { Thread } from "../../thread";
import { Grid } from "./grid";
import { DIRECTION, ORIGIN } from "./pixels";

/** So many rays of a detector column go together, through so many planes at a time, and share cache lines. */
const PATCH: i32 = 64;
const STRETCH: i32 = 96;

/** A ray's step in plane n is at a + n·slopeA and b + n·slopeB on the other two axes. The scratch holds a patch of them. */
@unmanaged
class Path {
  /** The address of plane 0, at a = b = 0. a and b count from the outer edge of the border. */
  plane!: usize;
  /** Bytes for one voxel along the ray's own axis, and the other two. */
  stride!: i32;
  strideA!: i32;
  strideB!: i32;
  /** The planes in which the ray meets the slab. */
  first!: i32;
  end!: i32;
  a!: f64;
  b!: f64;
  slopeA!: f64;
  slopeB!: f64;
  /** Of one step, in voxels. */
  length!: f64;
  /** The sum so far, or what is to be spread. */
  amount!: f64;

  @inline static at(ray: i32): Path {
    return changetype<Path>(Thread.scratch + ray * offsetof<Path>());
  }
}

function coordinate(rays: usize, axis: i32, part: usize, column: f64, row: f64): f64 {
  const at = rays + axis * 48 + part;
  return load<f64>(at) + column * load<f64>(at, 8) + row * load<f64>(at, 16);
}

function sideOf(grid: Grid, axis: i32): f64 {
  return <f64>(axis === 0 ? grid.columns : axis === 1 ? grid.rows : grid.slices);
}

function strideOf(grid: Grid, axis: i32): i32 {
  return axis === 0 ? grid.linePitch : axis === 1 ? grid.rowPitch : <i32>BYTES;
}

/** Keeps the planes in which −1 < start + n·slope < side. */
function keepWithin(path: Path, start: f64, slope: f64, side: f64): void {
  if (slope === 0) {
    if (start <= -1 || start >= side) path.end = 0;
    return;
  }
  const low = ((slope > 0 ? -1 : side) - start) / slope;
  const high = ((slope > 0 ? side : -1) - start) / slope;
  if (low >= <f64>path.first) path.first = low < <f64>path.end ? <i32>low + 1 : path.end;
  if (high < <f64>path.end) path.end = high > 0 ? <i32>ceil(high) : 0;
}

function aim(path: Path, grid: Grid, x: usize, rays: usize, column: f64, row: f64): void {
  const di = abs(coordinate(rays, 0, DIRECTION, column, row));
  const dj = abs(coordinate(rays, 1, DIRECTION, column, row));
  const dk = abs(coordinate(rays, 2, DIRECTION, column, row));
  const axis = dk > di && dk > dj ? 2 : di > dj ? 0 : 1;
  const axisA = axis === 0 ? 1 : 0;
  const axisB = axis === 2 ? 1 : 2;
  const inverse = 1 / coordinate(rays, axis, DIRECTION, column, row);
  const origin = coordinate(rays, axis, ORIGIN, column, row);
  const slopeA = coordinate(rays, axisA, DIRECTION, column, row) * inverse;
  const slopeB = coordinate(rays, axisB, DIRECTION, column, row) * inverse;
  const a = coordinate(rays, axisA, ORIGIN, column, row) - origin * slopeA;
  const b = coordinate(rays, axisB, ORIGIN, column, row) - origin * slopeB;
  path.first = 0;
  path.end = <i32>sideOf(grid, axis);
  keepWithin(path, a, slopeA, sideOf(grid, axisA));
  keepWithin(path, b, slopeB, sideOf(grid, axisB));
  path.stride = strideOf(grid, axis);
  path.strideA = strideOf(grid, axisA);
  path.strideB = strideOf(grid, axisB);
  path.plane = x + grid.origin - 2 * (path.strideA + path.strideB);
  path.a = a + 2;
  path.b = b + 2;
  path.slopeA = slopeA;
  path.slopeB = slopeB;
  path.length = sqrt(1 + slopeA * slopeA + slopeB * slopeB);
}

/** Adding this to a number from 0 up rounds it, and leaves the whole part in the low bits. It is a variable, since constants are rebuilt in each turn of a loop. */
// biome-ignore lint/style/useConst: see above
let rounder: f64 = BYTES === 4 ? 8388608 : 4503599627370496;

class Lanes {
  /** The low 32 bits of each number, in the first lanes. */
  @inline static bits(value: v128): v128 {
    return BYTES === 4 ? value : v128.shuffle<i32>(value, value, 0, 2, 0, 2);
  }
  /** The numbers at the four addresses, or in f64 the first two, each moved by `offset`. */
  @inline static gather(p0: usize, p1: usize, p2: usize, p3: usize, offset: i32): v128 {
    if (BYTES === 8) return v128.load64_lane(p1 + offset, v128.load64_zero(p0 + offset), 1);
    const low = v128.load32_lane(p1 + offset, v128.load32_zero(p0 + offset), 1);
    return v128.load32_lane(p3 + offset, v128.load32_lane(p2 + offset, low, 2), 3);
  }
  @inline static pairs(first: usize, second: usize): v128 {
    return v128.load64_lane(second, v128.load64_zero(first), 1);
  }
  @inline static storePairs(first: usize, second: usize, values: v128): void {
    v128.store64_lane(second, values, 1);
    v128.store64_lane(first, values, 0);
  }
  /** The last lane is stored first: lanes past the ray's end repeat its last step, and add nothing. */
  @inline static add(p0: usize, p1: usize, p2: usize, p3: usize, offset: i32, change: v128): void {
    const sum = V.add(Lanes.gather(p0, p1, p2, p3, offset), change);
    if (BYTES === 8) {
      v128.store64_lane(p1 + offset, sum, 1);
      v128.store64_lane(p0 + offset, sum, 0);
      return;
    }
    v128.store32_lane(p3 + offset, sum, 3);
    v128.store32_lane(p2 + offset, sum, 2);
    v128.store32_lane(p1 + offset, sum, 1);
    v128.store32_lane(p0 + offset, sum, 0);
  }
}

/** Over the planes first … end: adds the interpolated values to the path's amount, or with `isAdjoint` spreads that. */
function follow(path: Path, first: i32, end: i32, isAdjoint: bool, areNeighbours: bool): void {
  const strideA = path.strideA;
  const strideB = path.strideB;
  const big = V.splat(rounder);
  const nearlyBig = V.splat(rounder - 0.5);
  const a = V.splat(path.a + <f64>first * path.slopeA);
  const b = V.splat(path.b + <f64>first * path.slopeB);
  const slopeA = V.splat(path.slopeA);
  const slopeB = V.splat(path.slopeB);
  const last = V.splat(<f64>(end - first - 1));
  const width = V.sub(V.splat(rounder + <f64>WIDTH), big);
  const amount = V.splat(isAdjoint ? path.amount : 1);
  const strides = i32x4.splat(path.stride);
  const stridesA = i32x4.splat(strideA);
  const stridesB = i32x4.splat(strideB);
  const bias = i32x4.mul(Lanes.bits(big), i32x4.splat(path.stride + strideA + strideB));
  const plane = i32x4.sub(i32x4.splat(<i32>path.plane + first * path.stride), bias);
  let counted = V.lanes();
  let sum = V.zero();
  for (let left = end - first; left > 0; left -= <i32>WIDTH) {
    const n = v128.pmin<real>(counted, last);
    const scale = v128.and(amount, v128.eq<real>(n, counted));
    const atA = V.addProduct(a, n, slopeA);
    const atB = V.addProduct(b, n, slopeB);
    const nearA = V.add(atA, nearlyBig);
    const nearB = V.add(atB, nearlyBig);
    const partA = V.sub(atA, V.sub(nearA, big));
    const upper = V.mul(scale, V.sub(atB, V.sub(nearB, big)));
    const lower = V.sub(scale, upper);
    const places = i32x4.add(
      i32x4.add(plane, i32x4.mul(Lanes.bits(V.add(n, big)), strides)),
      i32x4.add(i32x4.mul(Lanes.bits(nearA), stridesA), i32x4.mul(Lanes.bits(nearB), stridesB)),
    );
    const p0 = <usize>i32x4.extract_lane(places, 0);
    const p1 = <usize>i32x4.extract_lane(places, 1);
    const p2 = <usize>i32x4.extract_lane(places, 2);
    const p3 = <usize>i32x4.extract_lane(places, 3);
    if (areNeighbours) {
      const nearFirst = Lanes.pairs(p0, p1);
      const nearLast = Lanes.pairs(p2, p3);
      const farFirst = Lanes.pairs(p0 + strideA, p1 + strideA);
      const farLast = Lanes.pairs(p2 + strideA, p3 + strideA);
      const firstB = v128.shuffle<f32>(lower, upper, 0, 4, 1, 5);
      const lastB = v128.shuffle<f32>(lower, upper, 2, 6, 3, 7);
      const firstA = v128.shuffle<f32>(partA, partA, 0, 4, 1, 5);
      const lastA = v128.shuffle<f32>(partA, partA, 2, 6, 3, 7);
      if (isAdjoint) {
        const firstFar = V.mul(firstA, firstB);
        const lastFar = V.mul(lastA, lastB);
        Lanes.storePairs(p2, p3, V.add(nearLast, V.sub(lastB, lastFar)));
        Lanes.storePairs(p2 + strideA, p3 + strideA, V.add(farLast, lastFar));
        Lanes.storePairs(p0, p1, V.add(nearFirst, V.sub(firstB, firstFar)));
        Lanes.storePairs(p0 + strideA, p1 + strideA, V.add(farFirst, firstFar));
      } else {
        const values = V.mul(firstB, V.addProduct(nearFirst, firstA, V.sub(farFirst, nearFirst)));
        sum = V.add(
          sum,
          V.addProduct(values, lastB, V.addProduct(nearLast, lastA, V.sub(farLast, nearLast))),
        );
      }
      counted = V.add(counted, width);
      continue;
    }
    for (let side = 0; side < 2; side++) {
      const whole = side ? upper : lower;
      const far = V.mul(whole, partA);
      const offset = side * strideB;
      if (isAdjoint) {
        Lanes.add(p0, p1, p2, p3, offset, V.sub(whole, far));
        Lanes.add(p0, p1, p2, p3, offset + strideA, far);
      } else {
        const near = V.mul(V.sub(whole, far), Lanes.gather(p0, p1, p2, p3, offset));
        sum = V.add(sum, V.addProduct(near, far, Lanes.gather(p0, p1, p2, p3, offset + strideA)));
      }
    }
    counted = V.add(counted, width);
  }
  if (!isAdjoint) path.amount += V.total(sum);
}

/** Follows a patch of rays. In f32, neighbours along z are neighbours in memory, and each load or store moves two. */
function followAll(count: i32, planes: i32, isAdjoint: bool): void {
  for (let start = 0; start < planes; start += STRETCH) {
    for (let ray = 0; ray < count; ray++) {
      const path = Path.at(ray);
      const first = max(start, path.first);
      const end = min(start + STRETCH, path.end);
      if (first >= end) continue;
      if (BYTES === 8 || path.strideB !== 4) inline.always(follow(path, first, end, isAdjoint, false));
      else if (isAdjoint) inline.always(follow(path, first, end, true, true));
      else inline.always(follow(path, first, end, false, true));
    }
  }
}

/**
 * y ← A x, or with `isAdjoint` x += Aᵀ y, for the bands from … to of a view. Band n is the `band` detector rows from
 * firstRow + n·spacing on, up to `endRow`. `voxel` is the length of a voxel's side.
 * @kernel
 */
export function traceBands(
  from: i32,
  to: i32,
  _out: usize,
  grid: Grid,
  x: Reals,
  y: Reals,
  rays: Doubles,
  width: i32,
  firstRow: i32,
  endRow: i32,
  band: i32,
  spacing: i32,
  voxel: f64,
  isAdjoint: bool,
): void {
  const planes = max(grid.slices, max(grid.rows, grid.columns));
  for (let n = from; n < to; n++) {
    const bandEnd = min(endRow, firstRow + n * spacing + band);
    for (let top = firstRow + n * spacing; top < bandEnd; top += PATCH) {
      const count = min(bandEnd - top, PATCH);
      for (let column = 0; column < width; column++) {
        const pixels = y + <usize>(top * width + column) * BYTES;
        for (let ray = 0; ray < count; ray++) {
          const path = Path.at(ray);
          const value = <f64>load<real>(pixels + <usize>(ray * width) * BYTES);
          if (isAdjoint && value === 0) path.end = 0;
          else aim(path, grid, x, rays, <f64>column, <f64>(top + ray));
          path.amount = isAdjoint ? value * voxel * path.length : 0;
        }
        followAll(count, planes, isAdjoint);
        for (let ray = 0; ray < count && !isAdjoint; ray++)
          store<real>(
            pixels + <usize>(ray * width) * BYTES,
            <real>(Path.at(ray).amount * voxel * Path.at(ray).length),
          );
      }
    }
  }
}
