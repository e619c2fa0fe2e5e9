import { BYTES, V } from "../simd";

/** s ← sign(x), the shortest subgradient of ‖x‖₁. out[0] = ‖x‖₁, out[1] = ‖s‖². */
export function l1(from: usize, to: usize, out: usize, x: usize, s: usize): void {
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
