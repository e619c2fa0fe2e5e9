import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { checkKeys, expectOption, isCount } from "../../core/checks.js";
import { randomStream } from "../../core/random.js";
import { checkOptionValues } from "../../solver/resolve.js";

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

type Ellipses = readonly (readonly number[])[];

/** Up to `count` random ellipses that do not overlap, inside the circle of radius 0.85. */
function scatter(seed: number, count: number, value: (draw: () => number) => number): number[][] {
  const random = randomStream(seed);
  const draw = (): number => uniformFloat64(random);
  const placed: number[][] = [];
  for (let trial = 0; trial < 50 * count && placed.length < count; trial++) {
    const [radius, x, y] = [0.03 + 0.2 * draw() ** 2, 2 * draw() - 1, 2 * draw() - 1];
    const isClear = placed.every(([, r, , u, v]) => Math.hypot(x - u, y - v) > radius + r + 0.02);
    if (isClear && Math.hypot(x, y) + radius < 0.85)
      placed.push([value(draw), radius, radius * (0.5 + 0.5 * draw()), x, y, 180 * draw()]);
  }
  return placed;
}

const disk = (value: number): number[] => [value, 0.9, 0.9, 0, 0, 0];

export const phantoms = {
  "shepp-logan": (): Ellipses => HEAD,
  disk: (): Ellipses => [disk(1)],
  foam: (seed: number): Ellipses => [disk(1), ...scatter(seed, 60, () => -1)],
  ellipses: (seed: number): Ellipses => [disk(0.4), ...scatter(seed, 20, (draw) => draw() - 0.4)],
};

export type PhantomName = keyof typeof phantoms;

/**
 * A size × size test image with values from 0 to 1. The seed places the shapes of "foam" and "ellipses".
 *
 * @example
 * const image = phantom("foam", 256, { seed: 1 });
 */
export function phantom(name: PhantomName, size: number, options: { seed?: number } = {}): Float64Array {
  checkKeys(options, ["seed"], "phantom");
  checkOptionValues(options);
  expectOption(
    Object.hasOwn(phantoms, name),
    "the phantom",
    `one of ${Object.keys(phantoms).join(", ")}`,
    name,
  );
  return paint(phantoms[name](options.seed ?? 0), size);
}

/**
 * The modified Shepp-Logan head, size × size, with values from 0 to 1.
 *
 * @example
 * const sinogram = await project(geometry, sheppLogan(geometry.size));
 */
export const sheppLogan = (size: number): Float64Array => paint(HEAD, size);

function paint(ellipses: Ellipses, size: number): Float64Array {
  expectOption(isCount(size) && size <= 16384, "size", "a whole number from 1 to 16384", size);
  const image = new Float64Array(size * size);
  const coordinate = (index: number): number => (2 * index + 1) / size - 1;
  for (const [value, width, height, centerX, centerY, tilt] of ellipses) {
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
