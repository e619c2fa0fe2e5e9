// The baseline: Kaczmarz as one would write it in plain JavaScript, on typed-array CSR in f64.

export function squaredRowNorms({ indptr, data }) {
  return Float64Array.from({ length: indptr.length - 1 }, (_, row) => {
    let sum = 0;
    for (let at = indptr[row]; at < indptr[row + 1]; at++) sum += data[at] * data[at];
    return sum;
  });
}

/** One sweep in the rows' own order, with no clipping and no stopping check. */
export function plainSweep({ indptr, indices, data }, norms, b, x) {
  for (let row = 0; row < norms.length; row++) {
    if (norms[row] === 0) continue;
    const start = indptr[row];
    const end = indptr[row + 1];
    let product = 0;
    for (let at = start; at < end; at++) product += data[at] * x[indices[at]];
    const step = (b[row] - product) / norms[row];
    for (let at = start; at < end; at++) x[indices[at]] += step * data[at];
  }
}
