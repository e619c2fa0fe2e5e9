// Kaczmarz in WASM without SIMD: on plain CSR, and on packed records (assembly/rows/row.ts).

const BYTES: usize = sizeof<real>();

export function sweepCompressed(
  rows: usize,
  indptr: usize,
  indices: usize,
  data: usize,
  norms: usize,
  b: usize,
  x: usize,
): void {
  for (let row: usize = 0; row < rows; row++) {
    const norm = load<f64>(norms + row * 8);
    if (norm === 0) continue;
    const start = load<usize>(indptr + row * 4);
    const end = load<usize>(indptr + row * 4, 4);
    let product: f64 = 0;
    for (let at = start; at < end; at++)
      product += load<f64>(data + at * 8) * load<f64>(x + load<usize>(indices + at * 4) * 8);
    const step = (load<f64>(b + row * 8) - product) / norm;
    for (let at = start; at < end; at++) {
      const place = x + load<usize>(indices + at * 4) * 8;
      store<f64>(place, load<f64>(place) + step * load<f64>(data + at * 8));
    }
  }
}

class Cell {
  @inline static term(weights: usize, cell: usize, at: usize): real {
    return load<real>(weights + at) * load<real>(cell + at);
  }
  @inline static add(weights: usize, cell: usize, at: usize, step: real): void {
    store<real>(cell + at, load<real>(cell + at) + step * load<real>(weights + at));
  }
  /** A dense row has no indices, and u8 stands for that. */
  @inline static address<I>(x: usize, index: usize, offset: usize): usize {
    return x + (sizeof<I>() === 1 ? offset : <usize>load<I>(index) * BYTES);
  }
}

/** I is the type of an index, and C has the size of a cell. */
function project<I, C>(start: usize, end: usize, x: usize, b: f64, norm: f64): void {
  let product: real = 0;
  for (let at = start, index = end; at < end; at += sizeof<C>(), index += sizeof<I>()) {
    const cell = Cell.address<I>(x, index, at - start);
    let sum = Cell.term(at, cell, 0);
    if (sizeof<C>() > BYTES) sum += Cell.term(at, cell, BYTES);
    if (sizeof<C>() > 2 * BYTES) sum += Cell.term(at, cell, 2 * BYTES) + Cell.term(at, cell, 3 * BYTES);
    product += sum;
  }
  const step = <real>((b - <f64>product) / norm);
  for (let at = start, index = end; at < end; at += sizeof<C>(), index += sizeof<I>()) {
    const cell = Cell.address<I>(x, index, at - start);
    Cell.add(at, cell, 0, step);
    if (sizeof<C>() > BYTES) Cell.add(at, cell, BYTES, step);
    if (sizeof<C>() > 2 * BYTES) {
      Cell.add(at, cell, 2 * BYTES, step);
      Cell.add(at, cell, 3 * BYTES, step);
    }
  }
}

function projectCells<I>(cellBytes: u32, start: usize, end: usize, x: usize, b: f64, norm: f64): void {
  if (cellBytes === 16) project<I, v128>(start, end, x, b, norm);
  else if (cellBytes === 8) project<I, u64>(start, end, x, b, norm);
  else project<I, real>(start, end, x, b, norm);
}

export function sweepRecords(rows: usize, table: usize, norms: usize, rhs: usize, unknowns: usize): void {
  for (let row: usize = 0; row < rows; row++) {
    const norm = load<f64>(norms + row * 8);
    if (norm === 0) continue;
    const start = load<usize>(table + row * 16);
    const end = start + load<usize>(table + row * 16, 4);
    const x = unknowns + load<usize>(table + row * 16, 8) * BYTES;
    const layout = load<u32>(table + row * 16, 12);
    const b = load<f64>(rhs + row * 8);
    if (layout === 0) project<u8, v128>(start, end, x, b, norm);
    else if (layout & 1) projectCells<u16>(layout - 1, start, end, x, b, norm);
    else projectCells<u32>(layout, start, end, x, b, norm);
  }
}
