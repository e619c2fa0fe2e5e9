// Resamples several columns alike, along z (tiles.ts):
//
//   output[n] += scale · Σ_t input[t] · (the overlap of t ± ½ with p ± ratio/2),  p = start + ratio·n
//
// Neighbouring outputs read nearly neighbouring inputs, so a vector of outputs takes a few unaligned loads, with
// weights that all columns share. Those are listed first, at the start of the scratch, so that no load waits for them.

import { BYTES, V, WIDTH } from "../../simd";
import { Thread } from "../../thread";

const SIZE: i32 = sizeof<real>();

/** Three neighbouring inputs' weights on a vector of outputs, and where in a column those are, in bytes. */
@unmanaged
class Taps {
  first!: v128;
  second!: v128;
  third!: v128;
  source!: i32;
  target!: i32;
}

const ENTRY: usize = 64;
/** The scratch that the list takes. */
export const TAP_BYTES: usize = 64 * ENTRY;

/** The vector of outputs and the input that the list has come to. */
class Next {
  static n: i32 = 0;
  static tap: i32 = 0;
}

/** Lists the taps from `Next` on, as far as the list has room. Returns its end. */
function listTaps(to: i32, start: f64, ratio: f64, scale: f64): usize {
  const drift = <f64>(WIDTH - 1) * (ratio - 1);
  const reach = 0.5 * (ratio + 1);
  const count = <i32>ceil(2 * reach + abs(drift));
  const lead = reach - min(0, drift);
  const lanes = V.mul(V.lanes(), V.splat((1 - ratio) * scale));
  const step = V.splat(scale);
  const peak = V.splat(reach * scale);
  const most = V.splat(min(1, ratio) * scale);
  let entry = Thread.scratch;
  let n = Next.n;
  let tap = Next.tap;
  const end = entry + TAP_BYTES;
  do {
    const position = start + ratio * <f64>n;
    const input = floor(position - lead) + <f64>(tap + 1);
    const distance = V.add(V.splat((input - position) * scale), lanes);
    const further = V.add(distance, step);
    const taps = changetype<Taps>(entry);
    taps.first = V.clamp(V.sub(peak, v128.abs<real>(distance)), V.zero(), most);
    taps.second = V.clamp(V.sub(peak, v128.abs<real>(further)), V.zero(), most);
    taps.third = V.clamp(V.sub(peak, v128.abs<real>(V.add(further, step))), V.zero(), most);
    // Adding 1.5·2⁵² leaves a whole number in the low bits, and costs less than a conversion.
    taps.source = <i32>reinterpret<i64>(input + 6755399441055744.0) * SIZE;
    taps.target = n * SIZE;
    tap += 3;
    n += select(<i32>WIDTH, 0, tap >= count);
    tap = select(0, tap, tap >= count);
    entry += ENTRY;
  } while (<i32>(n < to) & <i32>(entry < end));
  Next.n = n;
  Next.tap = tap;
  return entry;
}

/** For from ≤ n < to, in so many columns. Pitches are the bytes from one column to the next. */
export function resample(
  columns: i32,
  output: usize,
  outputPitch: i32,
  from: i32,
  to: i32,
  input: usize,
  inputPitch: i32,
  start: f64,
  ratio: f64,
  scale: f64,
): void {
  Next.n = from;
  Next.tap = 0;
  while (Next.n < to) {
    const listEnd = listTaps(to, start, ratio, scale);
    for (let entry = Thread.scratch; entry < listEnd; entry += ENTRY) {
      const taps = changetype<Taps>(entry);
      const w0 = taps.first;
      const w1 = taps.second;
      const w2 = taps.third;
      let source = input + taps.source;
      let target = output + taps.target;
      let left = columns;
      do {
        const near = V.addProduct(V.mul(w0, v128.load(source)), w1, v128.load(source, BYTES));
        v128.store(target, V.add(V.addProduct(v128.load(target), w2, v128.load(source, 2 * BYTES)), near));
        source += inputPitch;
        target += outputPitch;
      } while (--left);
    }
  }
}
