import { checkLength, checkList, checkValues } from "../problem/checks.js";
import type { Numbers } from "../problem/matrix-types.js";

/** Peak signal-to-noise ratio in dB. The peak is the range of the reference's values. */
export function psnr(image: Numbers, reference: Numbers): number {
  for (const [name, values] of Object.entries({ "the image": image, "the reference": reference })) {
    checkList(values, name);
    checkValues(values, name);
  }
  checkLength(image, reference.length, "the image", "in the reference");
  let [squares, low, high] = [0, Infinity, -Infinity];
  for (let j = 0; j < image.length; j++) {
    squares += (image[j] - reference[j]) ** 2;
    low = Math.min(low, reference[j]);
    high = Math.max(high, reference[j]);
  }
  return squares === 0 ? Infinity : 10 * Math.log10(((high - low) ** 2 * image.length) / squares);
}
