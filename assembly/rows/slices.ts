// Short stored rows, four at a time. A slice is up to four rows that share no unknown, one in each SIMD lane, as in the
// sliced ELLPACK format. Every row lies in a later slice than the earlier rows with which it shares an unknown. So a
// sweep over the slices gives the x of a sweep over the rows.
//
// A slice's entries are `depth` layers: the byte offsets in x of one entry of each row, and then their four weights.
// A row with fewer entries starts with padding, which repeats its first offset and weighs 0.

import { Both, BYTES, Floor, V } from "../simd";
import { Thread } from "../thread";
import { cellStart, cellWidth, openStored, Row, Source } from "./row";
import { Pass } from "./step";

/** A slice's header: four row numbers, and then these fields. */
const HEADER: usize = 64;
/** Four f64: each row's ‖a‖², or −1 in a lane without a row. */
const NORMS: usize = 16;
const ENTRIES: usize = 48;
const DEPTH: usize = 52;
const COUNT: usize = 56;
/** In a full slice: a later one to look at for room. */
const NEXT: usize = 60;
const LAYER: usize = 16 + 4 * BYTES;
/** The most weight bytes of a row. src/operators/stored/schedule.ts reserves scratch memory for its layers. */
const LONGEST: usize = 4096;

/** Lists the row's entries in scratch, 16 bytes each: the place, and at byte 8 the weight. Returns where they end. */
function listEntries(source: Source, row: usize): usize {
  openStored(source, row);
  const width = cellWidth();
  let end = Thread.scratch;
  for (let cell: usize = 0, at = Row.weights; at < Row.indices; cell++) {
    for (let place = cellStart(cell), last = place + width; place < last; place++, at += BYTES) {
      store<usize>(end, place);
      store<real>(end, load<real>(at), 8);
      end += (<usize>(load<real>(at) !== 0)) << 4;
    }
  }
  return end;
}

/** The first slice from this one on that has a free lane. */
function findRoom(slices: usize, slice: usize): usize {
  for (
    let header = slices + slice * HEADER;
    load<u32>(header, COUNT) === 4;
    header = slices + slice * HEADER
  ) {
    slice = load<usize>(header, NEXT);
    const further = load<usize>(slices + slice * HEADER, NEXT);
    if (further) store<usize>(header, further, NEXT);
  }
  return slice;
}

/**
 * Gives each row of list[from … to) the earliest slice that it may have, from `first` up to `most`. `earliest` holds
 * that slice for each place. out[0] = the end of the slices, which is over `most` if they ran out or a row is too
 * long, out[1] = the bytes of their layers, and out[2] = the rows' entries. All memory starts as zeros.
 * @kernel
 */
export function assignSlices(
  from: usize,
  to: usize,
  out: usize,
  source: Source,
  list: Words,
  slices: Words,
  first: usize,
  most: usize,
  earliest: Words,
): void {
  let end = first;
  let layers: usize = 0;
  let entries: usize = 0;
  for (let at = from; at < to && end <= most; at++) {
    const row = load<usize>(list + (at << 2));
    if (load<usize>(source.table + (row << 4), 4) > LONGEST) {
      end = most + 1;
      break;
    }
    const last = listEntries(source, row);
    let slice = first;
    for (let entry = Thread.scratch; entry < last; entry += 16)
      slice = max(slice, load<usize>(earliest + (load<usize>(entry) << 2)));
    slice = findRoom(slices, slice);
    for (let entry = Thread.scratch; entry < last; entry += 16)
      store<usize>(earliest + (load<usize>(entry) << 2), slice + 1);

    const header = slices + slice * HEADER;
    const lane = load<usize>(header, COUNT);
    const length = (last - Thread.scratch) >> 4;
    const depth = max(load<usize>(header, DEPTH), length);
    layers += depth - load<usize>(header, DEPTH);
    entries += length;
    store<usize>(header + (lane << 2), row);
    store<usize>(header, depth, DEPTH);
    store<usize>(header, lane + 1, COUNT);
    if (lane === 3) store<usize>(header, slice + 1, NEXT);
    end = max(end, slice + 1);
  }
  store<f64>(out, <f64>end);
  store<f64>(out, <f64>layers * <f64>LAYER, 8);
  store<f64>(out, <f64>entries, 16);
}

/** Writes the layers of these slices end to end, over zeros. Lanes with no entries use the place `spare`. @kernel */
export function fillSlices(
  from: usize,
  to: usize,
  _out: usize,
  source: Source,
  slices: Words,
  layers: Bytes,
  spare: usize,
): void {
  for (let header = slices + from * HEADER; header < slices + to * HEADER; header += HEADER) {
    const start = layers;
    layers += load<usize>(header, DEPTH) * LAYER;
    store<usize>(header, start, ENTRIES);
    for (let lane: usize = 0; lane < 4; lane++) {
      const row = load<usize>(header + (lane << 2));
      const hasRow = lane < load<usize>(header, COUNT);
      store<f64>(header + (lane << 3), hasRow ? load<f64>(source.squaredNorms + (row << 3)) : -1, NORMS);
      let entry = hasRow ? listEntries(source, row) : Thread.scratch;
      let place = spare;
      for (let layer = layers; layer > start; ) {
        layer -= LAYER;
        if (entry > Thread.scratch) {
          entry -= 16;
          place = load<usize>(entry);
          store<real>(layer + lane * BYTES, load<real>(entry, 8), 16);
        }
        store<usize>(layer + (lane << 2), place * BYTES);
      }
    }
  }
}

/** The scalars of a step go in pairs of f64. `rows` points to the pair's two row numbers. */
class Pair {
  @inline static doubles(array: usize, rows: usize): v128 {
    const first = v128.load64_zero(array + (load<usize>(rows) << 3));
    return v128.load64_lane(array + (load<usize>(rows, 4) << 3), first, 1);
  }
  @inline static reals(array: usize, rows: usize): v128 {
    if (BYTES === 8) return Pair.doubles(array, rows);
    const first = v128.load32_zero(array + (load<usize>(rows) << 2));
    return f64x2.promote_low_f32x4(v128.load32_lane(array + (load<usize>(rows, 4) << 2), first, 1));
  }
  /** ρ, and 0 in a lane without a row. */
  @inline static violations(pass: Pass, rows: usize, products: v128, norms: v128): v128 {
    const lower = Pair.reals(load<usize>(changetype<usize>(pass), offsetof<Pass>("limits")), rows);
    const upper = Pair.reals(load<usize>(changetype<usize>(pass), offsetof<Pass>("limits") + 4), rows);
    const rho = f64x2.sub(f64x2.pmin(f64x2.pmax(products, lower), upper), products);
    return v128.and(rho, f64x2.ge(norms, V.zero()));
  }
  /** c / ρ, and 0 for a row with no entries. */
  @inline static factors(pass: Pass, rows: usize, norms: v128): v128 {
    let factors = f64x2.splat(pass.relaxation);
    if (pass.rowWeights) factors = f64x2.mul(factors, Pair.doubles(pass.rowWeights, rows));
    return v128.and(
      f64x2.div(factors, f64x2.add(norms, f64x2.splat(pass.damping))),
      f64x2.gt(norms, V.zero()),
    );
  }
  /** c (2ρ − c‖a‖²) */
  @inline static progress(c: v128, rho: v128, norms: v128): v128 {
    return f64x2.mul(c, f64x2.sub(f64x2.add(rho, rho), f64x2.mul(c, norms)));
  }
}

/** In f32 one vector holds all four lanes. In f64 it takes two, `low` and `high`. */
function sweepBounded<B>(from: usize, to: usize, out: usize, pass: Pass): void {
  const x = pass.x;
  const min = V.splat(pass.min);
  const max = V.splat(pass.max);
  const scratch = Thread.scratch;
  let squares = V.zero();
  let progress = V.zero();
  for (
    let header = pass.list + from * HEADER, last = pass.list + to * HEADER;
    header < last;
    header += HEADER
  ) {
    const start = load<usize>(header, ENTRIES);
    const end = start + load<usize>(header, DEPTH) * LAYER;
    // Each layer's unknowns wait for the update in scratch, as far from its start as the layer is from theirs.
    const toSaved = scratch - start;
    let low = V.zero();
    let high = V.zero();
    for (let layer = start; layer < end; layer += LAYER) {
      const first = x + load<usize>(layer);
      const second = x + load<usize>(layer, 4);
      const third = x + load<usize>(layer, 8);
      const fourth = x + load<usize>(layer, 12);
      let values: v128;
      if (BYTES === 4) {
        values = v128.load32_lane(second, v128.load32_zero(first), 1);
        values = v128.load32_lane(fourth, v128.load32_lane(third, values, 2), 3);
      } else {
        values = v128.load64_lane(fourth, v128.load64_zero(third), 1);
        v128.store(layer + toSaved, values, 16);
        high = V.addProduct(high, values, v128.load(layer, 32));
        values = v128.load64_lane(second, v128.load64_zero(first), 1);
      }
      v128.store(layer + toSaved, values);
      low = V.addProduct(low, values, v128.load(layer, 16));
    }
    if (BYTES === 4) {
      high = f64x2.promote_low_f32x4(v128.shuffle<f32>(low, low, 2, 3, 2, 3));
      low = f64x2.promote_low_f32x4(low);
    }

    const lowNorms = v128.load(header, NORMS);
    const highNorms = v128.load(header, NORMS + 16);
    const lowRho = Pair.violations(pass, header, low, lowNorms);
    const highRho = Pair.violations(pass, header + 8, high, highNorms);
    if (!v128.any_true(v128.or(lowRho, highRho))) continue;
    low = f64x2.mul(lowRho, Pair.factors(pass, header, lowNorms));
    high = f64x2.mul(highRho, Pair.factors(pass, header + 8, highNorms));
    squares = f64x2.add(squares, f64x2.add(f64x2.mul(lowRho, lowRho), f64x2.mul(highRho, highRho)));
    progress = f64x2.add(
      progress,
      f64x2.add(Pair.progress(low, lowRho, lowNorms), Pair.progress(high, highRho, highNorms)),
    );
    if (BYTES === 4)
      low = v128.shuffle<f64>(f32x4.demote_f64x2_zero(low), f32x4.demote_f64x2_zero(high), 0, 2);

    for (let layer = start; layer < end; layer += LAYER) {
      let values = V.bound<B>(V.addProduct(v128.load(layer + toSaved), low, v128.load(layer, 16)), min, max);
      store<real>(x + load<usize>(layer), v128.extract_lane<real>(values, 0));
      if (BYTES === 4) {
        v128.store32_lane(x + load<usize>(layer, 4), values, 1);
        v128.store32_lane(x + load<usize>(layer, 8), values, 2);
        v128.store32_lane(x + load<usize>(layer, 12), values, 3);
      } else {
        v128.store64_lane(x + load<usize>(layer, 4), values, 1);
        values = V.bound<B>(
          V.addProduct(v128.load(layer + toSaved, 16), high, v128.load(layer, 32)),
          min,
          max,
        );
        store<f64>(x + load<usize>(layer, 8), f64x2.extract_lane(values, 0));
        v128.store64_lane(x + load<usize>(layer, 12), values, 1);
      }
    }
  }
  store<f64>(out, load<f64>(out) + V.wideTotal(squares));
  store<f64>(out, load<f64>(out, 32) + V.wideTotal(progress), 32);
}

/** The rule PROJECT of step.ts, over the slices from … to, whose headers are the pass's list. x starts in the box. */
export function sweepSlices(from: usize, to: usize, out: usize, pass: Pass): void {
  // In short calls, since V8 can switch to optimized code only between two.
  for (let at = from; at < to; at += 256) {
    if (pass.max === Infinity) sweepBounded<Floor>(at, min(to, at + 256), out, pass);
    else sweepBounded<Both>(at, min(to, at + 256), out, pass);
  }
}
