// Fourier transforms of several signals at once, one in each SIMD lane. A point is a vector of real parts and then
// a vector of imaginary parts. `size` is a power of 2, and `roots` holds the cosine and the sine of 2πk/size.
//
// The forward transform leaves the frequencies in bit-reversed order and the inverse takes them so, which spares a
// convolution all reordering. Both take two halvings at a time. Neither divides by `size`.

import { BYTES, V } from "../../simd";

/** Bytes of one point. */
export const POINT: usize = 32;

class Root {
  /** Stores re + i·im, divided by a root. */
  @inline static storeQuotient(at: usize, re: v128, im: v128, root: usize): void {
    v128.store(at, V.addProduct(V.mul(re, Root.cos(root)), im, Root.sin(root)));
    v128.store(at, V.sub(V.mul(im, Root.cos(root)), V.mul(re, Root.sin(root))), 16);
  }
  /** The two parts of a point times a root. */
  @inline static realProduct(at: usize, root: usize): v128 {
    return V.sub(V.mul(v128.load(at), Root.cos(root)), V.mul(v128.load(at, 16), Root.sin(root)));
  }
  @inline static imaginaryProduct(at: usize, root: usize): v128 {
    return V.addProduct(V.mul(v128.load(at), Root.sin(root)), v128.load(at, 16), Root.cos(root));
  }
  @inline static cos(root: usize): v128 {
    return v128.load_splat<real>(root);
  }
  @inline static sin(root: usize): v128 {
    return v128.load_splat<real>(root, BYTES);
  }
}

/** The halving that is left over when their number is odd. It is its own inverse. */
function transformPairs(points: usize, size: usize): void {
  if (ctz(size) % 2 === 0) return;
  for (let pair = points; pair < points + size * POINT; pair += 2 * POINT) {
    for (let at = pair; at < pair + POINT; at += 16) {
      const first = v128.load(at);
      const second = v128.load(at, POINT);
      v128.store(at, V.add(first, second));
      v128.store(at, V.sub(first, second), POINT);
    }
  }
}

/** Transforms the points in place. @kernel */
export function transformForward(_from: usize, size: usize, _out: usize, points: Reals, roots: Reals): void {
  for (let span = size; span >= 4; span >>= 2) {
    const quarter = (span >> 2) * POINT;
    const stride = (size / span) * 2 * BYTES;
    for (let block = points; block < points + size * POINT; block += 4 * quarter) {
      for (let a = block, turn: usize = 0; a < block + quarter; a += POINT, turn += stride) {
        const b = a + quarter;
        const c = b + quarter;
        const d = c + quarter;
        const evenRe = V.add(v128.load(a), v128.load(c));
        const evenIm = V.add(v128.load(a, 16), v128.load(c, 16));
        const oddRe = V.add(v128.load(b), v128.load(d));
        const oddIm = V.add(v128.load(b, 16), v128.load(d, 16));
        const evenGapRe = V.sub(v128.load(a), v128.load(c));
        const evenGapIm = V.sub(v128.load(a, 16), v128.load(c, 16));
        const oddGapRe = V.sub(v128.load(b), v128.load(d));
        const oddGapIm = V.sub(v128.load(b, 16), v128.load(d, 16));
        v128.store(a, V.add(evenRe, oddRe));
        v128.store(a, V.add(evenIm, oddIm), 16);
        Root.storeQuotient(b, V.sub(evenRe, oddRe), V.sub(evenIm, oddIm), roots + 2 * turn);
        Root.storeQuotient(c, V.add(evenGapRe, oddGapIm), V.sub(evenGapIm, oddGapRe), roots + turn);
        Root.storeQuotient(d, V.sub(evenGapRe, oddGapIm), V.add(evenGapIm, oddGapRe), roots + 3 * turn);
      }
    }
  }
  transformPairs(points, size);
}

export function transformBack(size: usize, points: usize, roots: usize): void {
  transformPairs(points, size);
  for (let span: usize = 4 << (ctz(size) % 2); span <= size; span <<= 2) {
    const quarter = (span >> 2) * POINT;
    const stride = (size / span) * 2 * BYTES;
    for (let block = points; block < points + size * POINT; block += 4 * quarter) {
      for (let a = block, turn: usize = 0; a < block + quarter; a += POINT, turn += stride) {
        const b = a + quarter;
        const c = b + quarter;
        const d = c + quarter;
        const bRe = Root.realProduct(b, roots + 2 * turn);
        const bIm = Root.imaginaryProduct(b, roots + 2 * turn);
        const cRe = Root.realProduct(c, roots + turn);
        const cIm = Root.imaginaryProduct(c, roots + turn);
        const dRe = Root.realProduct(d, roots + 3 * turn);
        const dIm = Root.imaginaryProduct(d, roots + 3 * turn);
        const evenRe = V.add(v128.load(a), bRe);
        const evenIm = V.add(v128.load(a, 16), bIm);
        const oddRe = V.sub(v128.load(a), bRe);
        const oddIm = V.sub(v128.load(a, 16), bIm);
        v128.store(a, V.add(evenRe, V.add(cRe, dRe)));
        v128.store(a, V.add(evenIm, V.add(cIm, dIm)), 16);
        v128.store(c, V.sub(evenRe, V.add(cRe, dRe)));
        v128.store(c, V.sub(evenIm, V.add(cIm, dIm)), 16);
        v128.store(b, V.sub(oddRe, V.sub(cIm, dIm)));
        v128.store(b, V.add(oddIm, V.sub(cRe, dRe)), 16);
        v128.store(d, V.add(oddRe, V.sub(cIm, dIm)));
        v128.store(d, V.sub(oddIm, V.sub(cRe, dRe)), 16);
      }
    }
  }
}
