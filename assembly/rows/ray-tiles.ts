// Traces a ray (ray.ts) through an f32 image kept as 2 × 2 tiles, and returns ⟨a, x⟩ on the way.
//
// A tile is one vector: (top left, top right, bottom left, bottom right). Tiles are row-major, `pitch` a row,
// inside a border of BORDER tiles that weigh nothing. Two steps of a ray stay within two neighbouring tiles,
// whichever way it runs, so every load and store is a whole aligned vector.
//
// The position is kept in tiles, as 32.32 fixed point, and its whole part picks the tiles. Each lane weighs
// something in only one of the two, and that weight is a triangle wave of the position with a period of one
// tile. So `phase`, which wraps around by itself, is the weight up to its sign, in units of 2⁻³¹, and whether
// it has wrapped past the lane's own offset says which tile.

import { Both, Floor, V } from "../simd";
import { Ray } from "./ray";
import { Row, Source } from "./row";

const BORDER: i32 = 3;
const PIXEL: f64 = 2147483648;

class Tiles {
  /** Writes the weights and indices of one pair of tiles, and returns their products with x. */
  @inline static weigh(
    x: usize,
    weights: usize,
    indices: usize,
    index: i32,
    minor: i32,
    phase: v128,
    threshold: v128,
    sign: v128,
    magnitude: v128,
  ): v128 {
    const weight = v128.and(f32x4.convert_i32x4_s(phase), magnitude);
    const far = v128.and(weight, i32x4.gt_s(threshold, v128.xor(phase, sign)));
    const near = v128.xor(weight, far);
    store<i32>(indices, index);
    store<i32>(indices, index + minor, 4);
    v128.store(weights, near);
    v128.store(weights, far, 16);
    const nearProduct = f32x4.mul(near, v128.load(x + ((<usize>index) << 2)));
    return f32x4.add(nearProduct, f32x4.mul(far, v128.load(x + ((<usize>(index + minor)) << 2))));
  }
  @inline static update<B>(x: usize, weights: usize, indices: usize, c: v128, min: v128, max: v128): void {
    const near = x + (load<usize>(indices) << 2);
    v128.store(near, V.bound<B>(V.addProduct(v128.load(near), c, v128.load(weights)), min, max));
    const far = x + (load<usize>(indices, 4) << 2);
    v128.store(far, V.bound<B>(V.addProduct(v128.load(far), c, v128.load(weights, 16)), min, max));
  }
}

/** The lanes of a tile whose pixels lie in the image. */
function inside(source: Source, step: i32, tile: i32): v128 {
  const size = i32x4.splat(source.size);
  const rows = i32x4.add(i32x4.splat(2 * (Ray.isSteep ? step : tile)), i32x4(0, 0, 1, 1));
  const columns = i32x4.add(i32x4.splat(2 * (Ray.isSteep ? tile : step)), i32x4(0, 1, 0, 1));
  return v128.and(i32x4.lt_u(rows, size), i32x4.lt_u(columns, size));
}

/** Takes the border's weights out of one pair of tiles, and returns what they had added to the product. */
function trim(source: Source, x: usize, pair: usize, step: i32, tile: i32): v128 {
  let excess = V.zero();
  for (let side: usize = 0; side < 2; side++) {
    const at = Row.weights + pair * 32 + side * 16;
    const weights = v128.load(at);
    const kept = inside(source, step, tile + <i32>side);
    const values = v128.load(x + (load<usize>(Row.indices + pair * 8 + side * 4) << 2));
    v128.store(at, v128.and(weights, kept));
    excess = f32x4.add(excess, f32x4.mul(v128.andnot(weights, kept), values));
  }
  return excess;
}

export function traceTiles(source: Source, x: usize): f64 {
  const first = Ray.first >> 1;
  const pairs = Ray.end > Ray.first ? (((Ray.end + 1) >> 1) - first + 1) & ~1 : 0;
  let weights = Row.scratch;
  let indices = weights + <usize>pairs * 32;
  Row.weights = weights;
  Row.indices = indices;
  Row.bytes = indices - weights;
  Row.origin = 0;
  Row.layout = 16;
  Row.scale = Ray.length / PIXEL;
  if (pairs === 0) return 0;

  // `position` follows the lower of the two steps. A lane's offset is its own distance from that, plus 1 if it
  // is the first pixel across the ray.
  const slope = Ray.slope;
  const advance = <i64>nearest(slope * (2 * PIXEL));
  const start = <i64>nearest((Ray.start + slope * <f64>(2 * first)) * PIXEL) + min(0, advance >> 1);
  const rise = i32x4.splat(<i32>min(abs(advance >> 1), <i64>i32.MAX_VALUE));
  const down = i32x4(0, 0, -1, -1);
  const across = i32x4(0, -1, 0, -1);
  const isHigher = v128.xor(Ray.isSteep ? down : across, i32x4.splat(<i32>(advance >> 63)));
  const sign = i32x4.splat(i32.MIN_VALUE);
  const offsets = v128.or(v128.and(rise, isHigher), v128.andnot(sign, Ray.isSteep ? across : down));
  const major = 4 * (Ray.isSteep ? source.pitch : 1);
  const minor = 4 * (Ray.isSteep ? 1 : source.pitch);

  const stop = indices;
  const phaseAdvance = i32x4.splat(<i32>advance);
  const threshold = v128.xor(offsets, sign);
  const magnitude = v128.not(sign);
  let phase = i32x4.add(i32x4.splat(<i32>(start - advance)), offsets);
  let position = start;
  let line = 4 * BORDER * (source.pitch + 1) + first * major;
  let sum = V.zero();
  do {
    phase = i32x4.add(phase, phaseAdvance);
    const index = line + <i32>(position >> 32) * minor;
    const even = Tiles.weigh(x, weights, indices, index, minor, phase, threshold, sign, magnitude);
    position += advance;
    line += major;
    phase = i32x4.add(phase, phaseAdvance);
    const next = line + <i32>(position >> 32) * minor;
    const odd = Tiles.weigh(x, weights + 32, indices + 8, next, minor, phase, threshold, sign, magnitude);
    sum = f32x4.add(sum, f32x4.add(even, odd));
    position += advance;
    line += major;
    weights += 64;
    indices += 16;
  } while (weights < stop);

  // Only pairs at either end of the ray can reach into the border.
  const wholeTiles = <u32>max(0, (source.size >> 1) - 1);
  let low = 0;
  for (position = start; low < pairs && <u32>(position >> 32) >= wholeTiles; low++, position += advance) {
    sum = f32x4.sub(sum, trim(source, x, low, first + low, <i32>(position >> 32)));
  }
  position = start + <i64>(pairs - 1) * advance;
  for (let high = pairs - 1; high >= low; high--, position -= advance) {
    if (<u32>(position >> 32) < wholeTiles && first + high < source.size >> 1) break;
    sum = f32x4.sub(sum, trim(source, x, high, first + high, <i32>(position >> 32)));
  }
  return V.total(sum) * Row.scale;
}

function addPairs<B>(x: usize, c: v128, min: v128, max: v128): void {
  const end = Row.weights + Row.bytes;
  let weights = Row.weights;
  let indices = Row.indices;
  do {
    Tiles.update<B>(x, weights, indices, c, min, max);
    Tiles.update<B>(x, weights + 32, indices + 8, c, min, max);
    weights += 64;
    indices += 16;
  } while (weights < end);
}

/** x ← clamp(x + c·a) for a ray just traced. It does what `addSingle` would, in fewer instructions. */
export function addTiles(x: usize, coefficient: f64, min: v128, max: v128): void {
  if (Row.bytes === 0) return;
  const c = V.splat(coefficient * Row.scale);
  if (V.isInfinite(max)) addPairs<Floor>(x, c, min, max);
  else addPairs<Both>(x, c, min, max);
}
