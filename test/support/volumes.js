// Naive twins of the 3-D projectors, written from their formulas, and small random scans.
import { coneBeam, vectorBeam } from "../../src/ct/index.js";
import { dot, range } from "./naive.js";

const cross = ([a, b, c], [x, y, z]) => [b * z - c * y, c * x - a * z, a * y - b * x];
const plus = (a, t, b) => a.map((value, axis) => value + t * b[axis]);
const overlap = (a, width, b) =>
  Math.max(0, Math.min(a + width / 2, b + 0.5) - Math.max(a - width / 2, b - 0.5));

/** Calls `row(ray, view)` for each pixel. `ray` has a point, a direction and the pixel; `view` the 12 numbers. */
function eachRay({ vectors, detectors, detectorRows, parallel }, row) {
  return range(vectors.length / 12).flatMap((view) => {
    const [first, middle, u, v] = range(4).map((i) => [
      ...vectors.slice(12 * view + 3 * i, 12 * view + 3 * i + 3),
    ]);
    return range(detectorRows * detectors).map((at) => {
      const [c, r] = [at % detectors, Math.floor(at / detectors)];
      const point = plus(plus(middle, c - (detectors - 1) / 2, u), r - (detectorRows - 1) / 2, v);
      return row(
        { point, direction: parallel ? first : plus(point, -1, first), c, r },
        { first, middle, u, v },
      );
    });
  });
}

const positionOf = ({ volume: [slices, rows, columns], volumeCenter, pixel }, i, j, k) =>
  plus(volumeCenter, pixel, [i - (columns - 1) / 2, (rows - 1) / 2 - j, k - (slices - 1) / 2]);

const eachVoxel = ({ volume: [slices, rows, columns] }, weight) =>
  range(slices * rows * columns).map((at) =>
    weight(at % columns, Math.floor(at / columns) % rows, Math.floor(at / columns / rows)),
  );

/** Joseph's projector: tents on the two minor axes, where the ray crosses the voxel's plane. */
export const josephMatrix = (geometry) =>
  eachRay(geometry, ({ point, direction }) => {
    const [x, y, z] = direction.map(Math.abs);
    const major = z > x && z > y ? 2 : x > y ? 0 : 1;
    const step = (geometry.pixel * Math.hypot(...direction)) / Math.abs(direction[major]);
    return eachVoxel(geometry, (...index) => {
      const voxel = positionOf(geometry, ...index);
      const crossing = plus(point, (voxel[major] - point[major]) / direction[major], direction);
      return voxel.reduce(
        (weight, at, axis) => weight * Math.max(0, 1 - Math.abs(crossing[axis] - at) / geometry.pixel),
        step,
      );
    });
  });

/** Distance-driven footprints, with the magnification along z taken at the middle of each tile. */
export function footprintMatrix(geometry, tile) {
  const { parallel, detectors, detectorRows, pixel, volume } = geometry;
  return eachRay(geometry, ({ direction, c, r }, { first, middle, u, v }) => {
    const normal = cross(u, v);
    function see(...index) {
      const point = positionOf(geometry, ...index);
      const along = parallel ? first : plus(point, -1, first);
      const onDetector = plus(
        plus(point, dot(plus(middle, -1, point), normal) / dot(along, normal), along),
        -1,
        middle,
      );
      const depth = parallel ? 1 : dot(along, normal) / dot(plus(middle, -1, first), normal);
      return [
        dot(onDetector, u) / dot(u, u) + (detectors - 1) / 2,
        dot(onDetector, v) / dot(v, v) + (detectorRows - 1) / 2,
        depth,
      ];
    }
    const gain = (pixel ** 3 * Math.hypot(...direction)) / Math.abs(dot(direction, normal));
    const middleOf = (at, side) =>
      (Math.floor(at / tile) * tile + Math.min(side, (Math.floor(at / tile) + 1) * tile) - 1) / 2;
    return eachVoxel(geometry, (i, j, k) => {
      const [column, , depth] = see(i, j, k);
      const width =
        Math.max(
          Math.abs(see(i + 1e-4, j, k)[0] - see(i - 1e-4, j, k)[0]),
          Math.abs(see(i, j + 1e-4, k)[0] - see(i, j - 1e-4, k)[0]),
        ) / 2e-4;
      const [row, above] = [k, k + 1].map(
        (slice) => see(middleOf(i, volume[2]), middleOf(j, volume[1]), slice)[1],
      );
      const height = Math.abs(above - row);
      return (gain * (overlap(column, width, c) / width) * (overlap(row, height, r) / height)) / depth ** 2;
    });
  });
}

/** A small circular cone beam, or with `isTilted` one of any direction. Many of its rays miss the volume. */
export function randomVolumeScan(random, isTilted) {
  const volume = [random.pick([1, 3, 9, 19]), random.integer(1, 7), random.integer(1, 15)];
  const [detectors, detectorRows, pixel] = [
    random.integer(1, 9),
    random.integer(1, 11),
    random.pick([1, 0.05]),
  ];
  const sourceOrigin = pixel * random.real(30, 200);
  const cone = coneBeam({
    angles: range(random.integer(1, 3)).map(() =>
      random.pick([90 * random.integer(0, 3), random.real(0, 360)]),
    ),
    detectors,
    detectorRows,
    volume,
    pixel,
    sourceOrigin,
    sourceDetector: 1.5 * sourceOrigin,
    detectorPixel: pixel * random.pick([1.5, random.real(0.6, 6)]),
    center: random.real(0, detectors),
    centerRow: random.real(0, detectorRows),
  });
  const [parallel, flip, tilt] = [
    random.chance(0.3),
    random.pick([1, -1]),
    isTilted ? random.real(0.2, 3) : 0,
  ];
  const vectors = range(cone.vectors.length / 3).flatMap((at) => {
    const [x, y, z] = [...cone.vectors.slice(3 * at, 3 * at + 3)].map((value) =>
      at % 4 === 3 ? flip * value : value,
    );
    return [x, y * Math.cos(tilt) - z * Math.sin(tilt), y * Math.sin(tilt) + z * Math.cos(tilt)];
  });
  const volumeCenter = random.vector(3, -pixel, pixel);
  return vectorBeam({ vectors, parallel, detectors, detectorRows, volume, pixel, volumeCenter });
}

/** Vectors for a source that circles z at this distance, rising by `rise` in all, with its axis tilted by `tilt`. */
export function orbitVectors({ views, turns = 1, distance, rise = 0, tilt = 0, pitch = 1.5 }) {
  return range(views).map((view) => {
    const [angle, z] = [(2 * Math.PI * turns * view) / views, rise * (view / (views - 1) - 0.5)];
    const out = [Math.sin(angle) * Math.cos(tilt), -Math.cos(angle) * Math.cos(tilt), Math.sin(tilt)];
    const u = [Math.cos(angle), Math.sin(angle), 0];
    return [
      ...plus([0, 0, z], distance, out),
      ...plus([0, 0, z], -distance / 2, out),
      ...plus([0, 0, 0], pitch, u),
      ...plus([0, 0, 0], pitch, cross(out, u)),
    ];
  });
}
