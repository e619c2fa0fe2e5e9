// The projection on {d : at most `allowed` entries have sign · d_i > sign · limit}. Of the entries past the limit,
// the farthest stay and the others move onto it. Among equals, the last stay.

import { BYTES, V, WIDTH } from "../simd";

/** The value that sorting would put at `rank`, by Hoare's selection. It reorders the values. */
function valueOfRank(values: usize, count: i32, rank: i32): real {
  let low = 0;
  let high = count - 1;
  for (let state: u32 = 1; low < high; ) {
    state = state * 1664525 + 1013904223;
    const pick = low + <i32>((<u64>state * <u64>(high - low + 1)) >> 32);
    const pivot = load<real>(values + <usize>pick * BYTES);
    let i = low;
    let j = high;
    while (i <= j) {
      while (load<real>(values + <usize>i * BYTES) < pivot) i++;
      while (load<real>(values + <usize>j * BYTES) > pivot) j--;
      if (i > j) break;
      const kept = load<real>(values + <usize>i * BYTES);
      store<real>(values + <usize>i * BYTES, load<real>(values + <usize>j * BYTES));
      store<real>(values + <usize>j * BYTES, kept);
      i++;
      j--;
    }
    if (j < rank) low = i;
    if (rank < i) high = j;
  }
  return load<real>(values + <usize>rank * BYTES);
}

/**
 * The range is exact, and is the whole vector. `work` has room for as many numbers, and `list` for as many u32.
 * @kernel
 */
export function doseVolume(
  from: usize,
  to: usize,
  _out: usize,
  d: Reals,
  sign: f64,
  limit: f64,
  allowed: usize,
  work: Reals,
  list: Words,
): void {
  const side = V.splat(sign);
  const edge = V.splat(sign * limit);
  let count: usize = 0;
  for (let first = from; first < to; first += WIDTH) {
    const isPast = v128.gt<real>(V.mul(side, v128.load(d + first * BYTES)), edge);
    let lanes = BYTES === 4 ? i32x4.bitmask(isPast) : i64x2.bitmask(isPast);
    for (; lanes !== 0; lanes &= lanes - 1) {
      const entry = first + <usize>ctz(lanes);
      if (entry >= to) break;
      store<u32>(list + (count << 2), <u32>entry);
      store<real>(work + count++ * BYTES, <real>sign * load<real>(d + entry * BYTES));
    }
  }
  if (count <= allowed) return;

  const moving = count - allowed;
  const last = valueOfRank(work, <i32>count, <i32>moving - 1);
  let ties = 0;
  for (let i: usize = 0; i < moving; i++) ties += <i32>(load<real>(work + i * BYTES) === last);
  for (let i: usize = 0; i < count; i++) {
    const at = d + <usize>load<u32>(list + (i << 2)) * BYTES;
    const value = <real>sign * load<real>(at);
    if (value < last || (value === last && ties-- > 0)) store<real>(at, <real>limit);
  }
}
