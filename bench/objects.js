// Objects of a few materials. Each labels a point of −1 … 1 with 0 for air, or with its material from 1 up.

const inEllipsoid = ([a, b, c, u, v, w, degrees], x, y, z) => {
  const [cos, sin] = [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180)];
  const [along, across] = [cos * (x - u) + sin * (y - v), cos * (y - v) - sin * (x - u)];
  return (along / a) ** 2 + (across / b) ** 2 + ((z - w) / c) ** 2 <= 1;
};

/** Within an outline of material 1, parts [label, half-axes, centre, turn]. */
const filled =
  (isInside, parts) =>
  (x, y, z = 0) =>
    isInside(x, y, z) ? (parts.find(([, ...part]) => inEllipsoid(part, x, y, z))?.[0] ?? 1) : 0;

/** So many balls on a circle at height z, with the labels in turn. */
const ring = (count, radius, distance, labels, z = 0) =>
  Array.from({ length: count }, (_, i) => {
    const angle = (2 * Math.PI * i) / count + z;
    const centre = [distance * Math.cos(angle), distance * Math.sin(angle), z];
    return [labels[i % labels.length], radius, radius, radius, ...centre, 0];
  });

export const objects = {
  bracket: {
    values: [0.45, 1],
    labelAt: filled(
      (x, y) =>
        Math.max(Math.abs(0.94 * x + 0.34 * y), Math.abs(0.94 * y - 0.34 * x)) < 0.62 &&
        !(x > 0.2 && y > 0.25),
      [
        [2, 0.14, 0.14, 1, -0.3, 0.25, 0, 0],
        [2, 0.2, 0.09, 1, 0.3, -0.25, 0, 40],
        [2, 0.07, 0.07, 1, -0.05, -0.02, 0, 0],
        [0, 0.16, 0.11, 1, -0.22, -0.38, 0, -20],
        [0, 0.07, 0.07, 1, 0.4, 0.05, 0, 0],
        ...ring(18, 0.045, 0.54, [0, 2]),
        ...ring(7, 0.04, 0.19, [0]),
      ],
    ),
  },
  gear: {
    values: [0.3, 0.6, 1],
    labelAt: filled(
      (x, y) => Math.hypot(x, y / 0.9) < 0.76 + 0.08 * Math.cos(5 * Math.atan2(y, x)),
      [
        [3, 0.12, 0.12, 1, 0.38, 0.15, 0, 0],
        [3, 0.08, 0.15, 1, -0.2, -0.36, 0, 25],
        [2, 0.22, 0.13, 1, -0.28, 0.28, 0, 30],
        [2, 0.13, 0.13, 1, 0.25, -0.33, 0, 0],
        [0, 0.11, 0.11, 1, 0, -0.02, 0, 0],
        [0, 0.06, 0.09, 1, 0.15, 0.42, 0, 0],
        ...ring(21, 0.045, 0.59, [0, 3, 2]),
        ...ring(7, 0.04, 0.19, [3, 2]),
      ],
    ),
  },
  pebble: {
    values: [0.4, 1],
    isSolid: true,
    labelAt: filled(
      (x, y, z) => (x / 0.8) ** 4 + (y / 0.6) ** 4 + (z / 0.7) ** 4 < 1,
      [
        [2, 0.2, 0.16, 0.22, -0.35, 0.15, 0.15, 30],
        [2, 0.14, 0.14, 0.14, 0.4, -0.2, -0.3, 0],
        [0, 0.22, 0.15, 0.2, 0.25, 0.15, 0.2, -40],
        [0, 0.15, 0.15, 0.15, -0.2, -0.2, -0.3, 0],
        ...[-0.45, -0.1, 0.2, 0.5].flatMap((z) => ring(10, 0.09, 0.45, [0, 2], z)),
      ],
    ),
  },
};

/** The labels at the middles of the pixels of [size, size], or of the voxels of [size, size, size]. */
export function labelsOf({ labelAt, isSolid }, size) {
  const at = (index) => (2 * (index % size) + 1) / size - 1;
  return new Uint8Array(size ** (isSolid ? 3 : 2)).map((_, j) =>
    labelAt(at(j), -at(Math.floor(j / size)), isSolid ? at(Math.floor(j / size ** 2)) : 0),
  );
}

/** A scan of the object, simulated on a grid three times as fine as its own. `ct` is `fejer/ct`. */
export async function scanOf(ct, object, size, angles, photons) {
  const geometryFor = (side) => {
    const common = { angles, detectors: Math.round(1.1 * size), pixel: size / side };
    const distances = { sourceOrigin: 4 * size, sourceDetector: 6 * size, detectorPixel: 1.5 };
    return object.isSolid
      ? ct.coneBeam({ ...common, ...distances, volume: [side, side, side] })
      : ct.parallelBeam({ ...common, detectorPixel: 1, size: side });
  };
  const fine = Float32Array.from(labelsOf(object, 3 * size), (label) => object.values[label - 1] ?? 0);
  const exact = await ct.project(geometryFor(3 * size), fine, { precision: "f32" });
  return { geometry: geometryFor(size), sinogram: photons ? ct.poissonNoise(exact, { photons }) : exact };
}
