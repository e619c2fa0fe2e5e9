// Passes over a detector row's table [view, column] of f64, in which NaN marks a masked sample. Those that take two
// numbers at a time may touch one past an odd end, which the caller leaves room for.

/**
 * values ← (values − floors) / gains in the views [from, to). Both fields have a number for each column.
 * @kernel
 */
export function divideByFields(
  from: usize,
  to: usize,
  _out: usize,
  values: Doubles,
  width: usize,
  floors: Doubles,
  gains: Doubles,
): void {
  const bytes = width * 8;
  for (let first = values + from * bytes, end = values + to * bytes; first < end; first += bytes) {
    for (let j: usize = 0; j < bytes; j += 16) {
      const result = f64x2.div(f64x2.sub(v128.load(first + j), v128.load(floors + j)), v128.load(gains + j));
      if (j + 8 < bytes) v128.store(first + j, result);
      else v128.store64_lane(first + j, result, 0);
    }
  }
}

/**
 * out[0] ← the first place in [from, to) that lies more than `depth` below both the samples two before and two after
 * it, or else `to`.
 * @kernel
 */
export function nextPit(from: usize, to: usize, out: usize, values: Doubles, depth: f64): void {
  const least = f64x2.splat(depth);
  let place = from;
  for (; place < to; place += 2) {
    const at = values + place * 8;
    const own = v128.load(at);
    const lanes = i64x2.bitmask(
      v128.and(
        f64x2.gt(f64x2.sub(v128.load(at - 16), own), least),
        f64x2.gt(f64x2.sub(v128.load(at + 16), own), least),
      ),
    );
    if (lanes === 0) continue;
    place += ctz(lanes);
    break;
  }
  store<f64>(out, <f64>min(place, to));
}

/**
 * Adds each value that is not NaN to its total, and 1 to its count.
 * @kernel
 */
export function addMeasured(
  from: usize,
  to: usize,
  _out: usize,
  values: Doubles,
  totals: Doubles,
  counts: Words,
): void {
  for (let place = from; place < to; place += 2) {
    const value = v128.load(values + place * 8);
    const isMeasured = f64x2.eq(value, value);
    const total = totals + place * 8;
    const count = counts + place * 4;
    v128.store(total, f64x2.add(v128.load(total), v128.and(value, isMeasured)));
    // A true lane is −1.
    const ones = v128.shuffle<i32>(isMeasured, isMeasured, 0, 2, 0, 2);
    v128.store64_lane(count, i32x4.sub(v128.load64_zero(count), ones), 0);
  }
}

/**
 * In the views [from, to): adds the values that are not NaN to the totals of their bins of columns, one after another.
 * @kernel
 */
export function addToBins(
  from: usize,
  to: usize,
  _out: usize,
  values: Doubles,
  width: usize,
  bin: usize,
  totals: Doubles,
): void {
  const bins = width / bin;
  for (let view = from; view < to; view++) {
    // Neighbouring bins take turns, so that no addition waits for the one before.
    for (let column: usize = 0; column < bin; column++) {
      let at = values + (view * width + column) * 8;
      for (
        let total = totals + view * bins * 8, end = total + bins * 8;
        total < end;
        total += 8, at += bin * 8
      ) {
        const value = v128.load64_zero(at);
        v128.store64_lane(
          total,
          f64x2.add(v128.load64_zero(total), v128.and(value, f64x2.eq(value, value))),
          0,
        );
      }
    }
  }
}

/**
 * Writes the columns [from, to) of a table of `rows` rows to `sorted`, each in rising order. The rows lie `pitch`
 * numbers apart, which is even, and hold no NaN.
 * @kernel
 */
export function sortColumns(
  from: usize,
  to: usize,
  _out: usize,
  values: Doubles,
  sorted: Doubles,
  rows: usize,
  pitch: usize,
): void {
  const bytes = pitch * 8;
  for (let column = from * 8; column < to * 8; column += 16) {
    for (let row = column; row < rows * bytes; row += bytes) {
      // An insertion without branches: the greater of each two is carried on.
      let carried = v128.load(values + row);
      for (let at = sorted + column; at < sorted + row; at += bytes) {
        const other = v128.load(at);
        v128.store(at, f64x2.pmin(other, carried));
        carried = f64x2.pmax(carried, other);
      }
      v128.store(sorted + row, carried);
    }
  }
}

/**
 * For two tables that are laid out as for `sortColumns`: each column's mean of `values` with the weights
 * w = 1 / max(powers, the column's `usual`, floor), and its variance 1 / Σ w.
 * @kernel
 */
export function weighColumns(
  from: usize,
  to: usize,
  _out: usize,
  values: Doubles,
  powers: Doubles,
  usual: Doubles,
  rows: usize,
  pitch: usize,
  floor: f64,
  means: Doubles,
  variances: Doubles,
): void {
  const bytes = pitch * 8;
  const one = f64x2.splat(1);
  for (let column = from * 8; column < to * 8; column += 16) {
    const least = f64x2.pmax(v128.load(usual + column), f64x2.splat(floor));
    let weights = f64x2.splat(0);
    let total = weights;
    for (let at = column; at < rows * bytes; at += bytes) {
      const weight = f64x2.div(one, f64x2.pmax(v128.load(powers + at), least));
      weights = f64x2.add(weights, weight);
      total = f64x2.add(total, f64x2.mul(weight, v128.load(values + at)));
    }
    v128.store(means + column, f64x2.div(total, weights));
    v128.store(variances + column, f64x2.div(one, weights));
  }
}
