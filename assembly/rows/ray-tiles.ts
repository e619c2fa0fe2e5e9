// Traces a ray (ray.ts) through an f32 image kept as 2 × 2 tiles, and returns ⟨a, x⟩ on the way.
//
// A tile is one vector: (top left, top right, bottom left, bottom right). Tiles are row-major, `pitch` a row,
// inside a border of BORDER tiles that weigh nothing. Two steps of a ray stay within two neighbouring tiles,
// whichever way it runs, so every load and store is a whole aligned vector.
//
// The position is kept in tiles, as 32.32 fixed point. Its whole part picks the tiles. Its fraction, which
// wraps around by itself in the lanes of `phase`, gives the weights in units of 2⁻³¹.

import { V } from "../simd";
import { Ray } from "./ray";
import { Row, Source } from "./row";

const BORDER: i32 = 2;
const PIXEL: f32 = 2147483648;

class Tiles {
  /** max(0, 1 − |distance|) */
  @inline static tent(distance: v128, one: v128, zero: v128): v128 {
    return f32x4.pmax(f32x4.sub(one, f32x4.abs(distance)), zero);
  }
  /** The lanes of tile number `tile` whose pixel lies in the image, along one axis. */
  @inline static inside(tile: i32, lanes: v128, size: i32): v128 {
    return i32x4.lt_u(i32x4.add(i32x4.splat(2 * tile), lanes), i32x4.splat(size));
  }
}

export function traceTiles(source: Source, x: usize): f64 {
  const first = Ray.first >> 1;
  const end = Ray.end > Ray.first ? (Ray.end + 1) >> 1 : first;
  let weights = Row.scratch;
  let indices = weights + <usize>(end - first) * 32;
  Row.weights = weights;
  Row.indices = indices;
  Row.bytes = indices - weights;
  Row.origin = 0;
  Row.layout = 16;
  Row.scale = Ray.length / <f64>PIXEL;

  const size = source.size;
  const down = i32x4(0, 0, 1, 1);
  const across = i32x4(0, 1, 0, 1);
  const majorLanes = Ray.isSteep ? down : across;
  const minorLanes = Ray.isSteep ? across : down;
  const major = 4 * (Ray.isSteep ? source.pitch : 1);
  const minor = 4 * (Ray.isSteep ? 1 : source.pitch);

  // `position` follows the lower of the two steps; each lane adds its own distance from that.
  const lower = min(0, Ray.slope);
  const advance = <i64>nearest(Ray.slope * 4294967296.0);
  let position = <i64>nearest((Ray.start + Ray.slope * <f64>(2 * first) + lower) * <f64>PIXEL);
  let phase = i32x4.splat(<i32>position ^ i32.MIN_VALUE);
  const phaseAdvance = i32x4.splat(<i32>advance);
  const one = f32x4.splat(PIXEL);
  const zero = V.zero();
  const rise = f32x4.mul(f32x4.convert_i32x4_s(majorLanes), f32x4.splat(<f32>Ray.slope));
  const lanes = f32x4.sub(f32x4.add(rise, f32x4.splat(<f32>(1 - lower))), f32x4.convert_i32x4_s(minorLanes));
  const toNear = f32x4.mul(lanes, one);
  const toFar = f32x4.sub(toNear, f32x4.add(one, one));

  const wholeTiles = <u32>max(0, (size >> 1) - 1);
  const halfLine = size >> 1;
  let line = 4 * BORDER * (source.pitch + 1) + first * major;
  let nearSum = zero;
  let farSum = zero;
  for (let step = first; step < end; step++) {
    const tile = <i32>(position >> 32);
    const fraction = f32x4.convert_i32x4_s(phase);
    let near = Tiles.tent(f32x4.add(fraction, toNear), one, zero);
    let far = Tiles.tent(f32x4.add(fraction, toFar), one, zero);
    if (<u32>tile >= wholeTiles || step === halfLine) {
      const live = Tiles.inside(step, majorLanes, size);
      near = v128.and(near, v128.and(live, Tiles.inside(tile, minorLanes, size)));
      far = v128.and(far, v128.and(live, Tiles.inside(tile + 1, minorLanes, size)));
    }
    const index = line + tile * minor;
    store<i32>(indices, index);
    store<i32>(indices, index + minor, 4);
    v128.store(weights, near);
    v128.store(weights, far, 16);
    nearSum = f32x4.add(nearSum, f32x4.mul(near, v128.load(x + ((<usize>index) << 2))));
    farSum = f32x4.add(farSum, f32x4.mul(far, v128.load(x + ((<usize>(index + minor)) << 2))));
    position += advance;
    phase = i32x4.add(phase, phaseAdvance);
    line += major;
    weights += 32;
    indices += 8;
  }
  return V.total(f32x4.add(nearSum, farSum)) * Row.scale;
}
