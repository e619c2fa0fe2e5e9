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
//
// The scratch gets the weights of each pair of tiles, then the address of each pair's nearer tile. That is all
// that `addTiles` needs; `listTiles` adds the indices that make it an open row like any other.

import { Row } from "../../rows/row";
import { Both, Floor, V } from "../../simd";
import { Thread } from "../../thread";
import { Ray } from "./ray";
import { Rays } from "./rays";

const BORDER: i32 = 3;
const PIXEL: f64 = 2147483648;

class Tiles {
  static addresses: usize = 0;
  /** The vector that the addresses point into. */
  static x: usize = 0;
  /** Bytes from a pair's nearer tile to its farther one. */
  static apart: usize = 0;

  /** Writes the weights of one pair of tiles, and returns their products with x. */
  @inline static weigh(
    weights: usize,
    address: usize,
    apart: usize,
    phase: v128,
    threshold: v128,
    sign: v128,
    magnitude: v128,
  ): v128 {
    const weight = v128.and(f32x4.convert_i32x4_s(phase), magnitude);
    const far = v128.and(weight, i32x4.gt_s(threshold, v128.xor(phase, sign)));
    const near = v128.xor(weight, far);
    v128.store(weights, near);
    v128.store(weights, far, 16);
    return f32x4.add(f32x4.mul(near, v128.load(address)), f32x4.mul(far, v128.load(address + apart)));
  }
  @inline static update<B>(weights: usize, near: usize, apart: usize, c: v128, min: v128, max: v128): void {
    v128.store(near, V.bound<B>(V.addProduct(v128.load(near), c, v128.load(weights)), min, max));
    const far = near + apart;
    v128.store(far, V.bound<B>(V.addProduct(v128.load(far), c, v128.load(weights, 16)), min, max));
  }
}

/** The lanes of a tile whose pixels lie in the image. */
function inside(source: Rays, step: i32, tile: i32): v128 {
  const size = i32x4.splat(source.size);
  const rows = i32x4.add(i32x4.splat(2 * (Ray.isSteep ? step : tile)), i32x4(0, 0, 1, 1));
  const columns = i32x4.add(i32x4.splat(2 * (Ray.isSteep ? tile : step)), i32x4(0, 1, 0, 1));
  return v128.and(i32x4.lt_u(rows, size), i32x4.lt_u(columns, size));
}

/** Takes the border's weights out of one pair of tiles, and returns what they had added to the product. */
function trim(source: Rays, pair: usize, step: i32, tile: i32): v128 {
  let excess = V.zero();
  for (let side: usize = 0; side < 2; side++) {
    const at = Row.weights + pair * 32 + side * 16;
    const weights = v128.load(at);
    const kept = inside(source, step, tile + <i32>side);
    const values = v128.load(load<usize>(Tiles.addresses + pair * 4) + side * Tiles.apart);
    v128.store(at, v128.and(weights, kept));
    excess = f32x4.add(excess, f32x4.mul(v128.andnot(weights, kept), values));
  }
  return excess;
}

export function traceTiles(source: Rays, x: usize): f64 {
  const first = Ray.first >> 1;
  const pairs = Ray.end > Ray.first ? (((Ray.end + 1) >> 1) - first + 1) & ~1 : 0;
  let weights = Thread.scratch;
  const stop = weights + <usize>pairs * 32;
  Row.weights = weights;
  Row.bytes = stop - weights;
  Tiles.addresses = stop;
  Tiles.x = x;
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
  const major = 16 * (Ray.isSteep ? source.pitch : 1);
  const apart = 16 * (Ray.isSteep ? 1 : source.pitch);
  Tiles.apart = apart;

  const phaseAdvance = i32x4.splat(<i32>advance);
  const threshold = v128.xor(offsets, sign);
  const magnitude = v128.not(sign);
  let phase = i32x4.add(i32x4.splat(<i32>(start - advance)), offsets);
  let position = start;
  let line = <i32>x + 16 * BORDER * (source.pitch + 1) + first * major;
  let addresses = stop;
  let sum = V.zero();
  do {
    phase = i32x4.add(phase, phaseAdvance);
    const address = line + <i32>(position >> 32) * apart;
    store<i32>(addresses, address);
    const even = Tiles.weigh(weights, address, apart, phase, threshold, sign, magnitude);
    position += advance;
    line += major;
    phase = i32x4.add(phase, phaseAdvance);
    const next = line + <i32>(position >> 32) * apart;
    store<i32>(addresses, next, 4);
    const odd = Tiles.weigh(weights + 32, next, apart, phase, threshold, sign, magnitude);
    sum = f32x4.add(sum, f32x4.add(even, odd));
    position += advance;
    line += major;
    weights += 64;
    addresses += 8;
  } while (weights < stop);

  // Only pairs at either end of the ray can reach into the border.
  const wholeTiles = <u32>max(0, (source.size >> 1) - 1);
  let pair = 0;
  for (position = start; pair < pairs && <u32>(position >> 32) >= wholeTiles; pair++, position += advance) {
    sum = f32x4.sub(sum, trim(source, pair, first + pair, <i32>(position >> 32)));
  }
  position = start + <i64>(pairs - 1) * advance;
  for (let last = pairs - 1; last >= pair; last--, position -= advance) {
    if (<u32>(position >> 32) < wholeTiles && first + last < source.size >> 1) break;
    sum = f32x4.sub(sum, trim(source, last, first + last, <i32>(position >> 32)));
  }
  return V.total(sum) * Row.scale;
}

/** Gives the ray just traced the indices of its tiles. */
export function listTiles(): void {
  const pairs = Row.bytes >> 5;
  Row.indices = Tiles.addresses + pairs * 4 + 8;
  const x = i32x4.splat(<i32>Tiles.x);
  const apart = i32x4.splat(<i32>Tiles.apart >> 2);
  for (let at: usize = 0; at < pairs * 4; at += 16) {
    const near = i32x4.shr_u(i32x4.sub(v128.load(Tiles.addresses + at), x), 2);
    const far = i32x4.add(near, apart);
    v128.store(Row.indices + 2 * at, v128.shuffle<i32>(near, far, 0, 4, 1, 5));
    v128.store(Row.indices + 2 * at, v128.shuffle<i32>(near, far, 2, 6, 3, 7), 16);
  }
}

function pointInto(x: usize): void {
  const shift = i32x4.splat(<i32>(x - Tiles.x));
  for (let at = Tiles.addresses, end = at + (Row.bytes >> 3); at < end; at += 16) {
    v128.store(at, i32x4.add(v128.load(at), shift));
  }
  Tiles.x = x;
}

function addPairs<B>(c: v128, min: v128, max: v128): void {
  const end = Row.weights + Row.bytes;
  const apart = Tiles.apart;
  let weights = Row.weights;
  let addresses = Tiles.addresses;
  do {
    Tiles.update<B>(weights, load<usize>(addresses), apart, c, min, max);
    Tiles.update<B>(weights + 32, load<usize>(addresses, 4), apart, c, min, max);
    weights += 64;
    addresses += 8;
  } while (weights < end);
}

/** x ← clamp(x + c·a) for the ray just traced. */
export function addTiles(x: usize, coefficient: f64, min: v128, max: v128): void {
  if (Row.bytes === 0) return;
  if (x !== Tiles.x) pointInto(x);
  const c = V.splat(coefficient * Row.scale);
  if (V.isInfinite(max)) addPairs<Floor>(c, min, max);
  else addPairs<Both>(c, min, max);
}
