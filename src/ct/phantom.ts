import { expectOption, isCount } from "../problem/checks.js";

/** Value, half-axes, centre and tilt in degrees, in the square [−1, 1]². Shepp and Logan's, with Toft's contrast. */
const HEAD = [
  [1, 0.69, 0.92, 0, 0, 0],
  [-0.8, 0.6624, 0.874, 0, -0.0184, 0],
  [-0.2, 0.11, 0.31, 0.22, 0, -18],
  [-0.2, 0.16, 0.41, -0.22, 0, 18],
  [0.1, 0.21, 0.25, 0, 0.35, 0],
  [0.1, 0.046, 0.046, 0, 0.1, 0],
  [0.1, 0.046, 0.046, 0, -0.1, 0],
  [0.1, 0.046, 0.023, -0.08, -0.605, 0],
  [0.1, 0.023, 0.023, 0, -0.606, 0],
  [0.1, 0.023, 0.046, 0.06, -0.605, 0],
];

/** The modified Shepp-Logan head, size × size, with values from 0 to 1. */
export function sheppLogan(size: number): Float64Array {
  expectOption(isCount(size) && size <= 16384, "size", "a whole number from 1 to 16384", size);
  const image = new Float64Array(size * size);
  const coordinate = (index: number): number => (2 * index + 1) / size - 1;
  for (const [value, width, height, centerX, centerY, tilt] of HEAD) {
    const [cos, sin] = [Math.cos((tilt * Math.PI) / 180), Math.sin((tilt * Math.PI) / 180)];
    for (let row = 0; row < size; row++) {
      for (let column = 0; column < size; column++) {
        const x = coordinate(column) - centerX;
        const y = -coordinate(row) - centerY;
        if (((x * cos + y * sin) / width) ** 2 + ((y * cos - x * sin) / height) ** 2 <= 1)
          image[row * size + column] += value;
      }
    }
  }
  return image.map((value) => Math.max(0, value));
}
