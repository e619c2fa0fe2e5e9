import { BYTES, V } from "../simd";

/** s ← sign(x), the shortest subgradient of ‖x‖₁. out[0] = ‖x‖₁, out[1] = ‖s‖². @kernel */
export function l1(from: usize, to: usize, out: usize, x: Reals, s: Reals): void {
  const one = V.splat(1);
  const zero = V.zero();
  let value = zero;
  let count = zero;
  const end = to * BYTES;
  let at = from * BYTES;
  do {
    const entry = v128.load(x + at);
    const sign = V.sub(v128.and(one, v128.gt<real>(entry, zero)), v128.and(one, v128.lt<real>(entry, zero)));
    v128.store(s + at, sign);
    value = V.widenProduct(value, entry, sign);
    count = V.addProduct(count, sign, sign);
    at += 16;
  } while (at < end);
  store<f64>(out, V.wideTotal(value));
  store<f64>(out, V.total(count), 8);
}

/** s ← what soft thresholding at `weight` takes off x: the proximal step on ‖x‖₁. out[0] = ‖s‖². @kernel */
export function l1Proximal(from: usize, to: usize, out: usize, x: Reals, s: Reals, weight: f64): void {
  const lower = V.splat(-weight);
  const upper = V.splat(weight);
  let sum = V.zero();
  for (let at = from * BYTES, end = to * BYTES; at < end; at += 16) {
    const move = V.clamp(v128.load(x + at), lower, upper);
    v128.store(s + at, move);
    sum = V.widenProduct(sum, move, move);
  }
  store<f64>(out, V.wideTotal(sum));
}
