// Kaczmarz in JavaScript on packed records (assembly/rows/row.ts), with a loop for each width of cell.

const NARROW = 1;

function dot(weights, from, to, indices, first, width, x, origin) {
  let sum = 0;
  if (width === 4) {
    for (let at = from, cell = first; at < to; at += 4) {
      const j = origin + indices[cell++];
      sum +=
        weights[at] * x[j] +
        weights[at + 1] * x[j + 1] +
        (weights[at + 2] * x[j + 2] + weights[at + 3] * x[j + 3]);
    }
  } else if (width === 2) {
    for (let at = from, cell = first; at < to; at += 2) {
      const j = origin + indices[cell++];
      sum += weights[at] * x[j] + weights[at + 1] * x[j + 1];
    }
  } else if (width === 1) {
    for (let at = from, cell = first; at < to; at++) sum += weights[at] * x[origin + indices[cell++]];
  } else for (let at = from; at < to; at++) sum += weights[at] * x[origin + at - from];
  return sum;
}

function add(weights, from, to, indices, first, width, x, origin, step) {
  if (width === 4) {
    for (let at = from, cell = first; at < to; at += 4) {
      const j = origin + indices[cell++];
      x[j] += step * weights[at];
      x[j + 1] += step * weights[at + 1];
      x[j + 2] += step * weights[at + 2];
      x[j + 3] += step * weights[at + 3];
    }
  } else if (width === 2) {
    for (let at = from, cell = first; at < to; at += 2) {
      const j = origin + indices[cell++];
      x[j] += step * weights[at];
      x[j + 1] += step * weights[at + 1];
    }
  } else if (width === 1) {
    for (let at = from, cell = first; at < to; at++) x[origin + indices[cell++]] += step * weights[at];
  } else for (let at = from; at < to; at++) x[origin + at - from] += step * weights[at];
}

export function recordSweep({ heap, bytes }, table, norms, b, laid) {
  const Reals = bytes === 4 ? Float32Array : Float64Array;
  const [weights, wide, narrow] = [Reals, Int32Array, Uint16Array].map((View) => new View(heap.buffer));
  // A row's last cell may reach a few zeros past the end.
  const x = new Reals(heap.buffer, laid.address, laid.length + 8);
  const shift = Math.log2(bytes);
  return () => {
    for (let row = 0; row < norms.length; row++) {
      if (norms[row] === 0) continue;
      const start = table[4 * row];
      const end = start + table[4 * row + 1];
      const origin = table[4 * row + 2] | 0;
      const layout = table[4 * row + 3];
      const indices = layout & NARROW ? narrow : wide;
      const first = end >>> (layout & NARROW ? 1 : 2);
      const product = dot(
        weights,
        start >>> shift,
        end >>> shift,
        indices,
        first,
        layout >> shift,
        x,
        origin,
      );
      add(
        weights,
        start >>> shift,
        end >>> shift,
        indices,
        first,
        layout >> shift,
        x,
        origin,
        (b[row] - product) / norms[row],
      );
    }
  };
}
