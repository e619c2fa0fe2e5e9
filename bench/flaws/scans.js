// Seeded scans of ellipsoids, with exact line integrals. Lengths are detector pixels as seen at the axis.
import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus";

const RADIANS = Math.PI / 180;
export const range = (count) => Array.from({ length: count }, (_, i) => i);

export function randomOf(seed) {
  const state = xoroshiro128plus(seed);
  state.jump();
  const real = (low = 0, high = 1) => low + (high - low) * uniformFloat64(state);
  const normal = () => Math.sqrt(-2 * Math.log(1 - real())) * Math.cos(real(0, 2 * Math.PI));
  function poisson(mean) {
    if (mean > 40) return Math.round(mean + Math.sqrt(mean) * normal());
    let count = 0;
    for (let product = real(); product > Math.exp(-mean); product *= real()) count++;
    return count;
  }
  const whole = (low, high) => Math.floor(real(low, high + 1));
  return { real, normal, poisson, whole, pick: (list) => list[whole(0, list.length - 1)] };
}

function scattered(random, count, reach, [least, most], value) {
  return range(count).map(() => {
    const [a, b] = [random.real(least, most), random.real(least, most)];
    const [r, turn] = [(reach - Math.max(a, b)) * Math.sqrt(random.real()), random.real(0, 7)];
    return [value(), a, b, r * Math.cos(turn), r * Math.sin(turn), random.real(0, 180)];
  });
}

/** Ellipses [value, half-axis, half-axis, x, y, degrees] within the unit disc. */
const OBJECTS = {
  body: (random) => [
    [
      1,
      random.real(0.7, 0.92),
      random.real(0.6, 0.8),
      random.real(-0.05, 0.05),
      random.real(-0.05, 0.05),
      random.real(0, 180),
    ],
    ...scattered(random, 6, 0.55, [0.05, 0.2], () => random.pick([-0.3, 0.5, 1])),
  ],
  head: (random) => [
    [2, 0.7, 0.92, 0, 0, 0],
    [-1.5, 0.62, 0.83, 0, -0.02, 0],
    ...scattered(random, 5, 0.55, [0.04, 0.22], () => random.pick([-0.15, 0.3])),
  ],
  pipe(random) {
    const [outer, x, y] = [random.real(0.5, 0.9), random.pick([0, 0.01, 0.08]), random.pick([0, 0, 0.01])];
    const inner = outer * random.real(0.5, 0.9);
    return [
      [1, outer, outer, x, y, 0],
      [-1, inner, inner, x, y, 0],
    ];
  },
  grains: (random) => scattered(random, 14, 0.95, [0.04, 0.16], () => random.real(0.5, 1.5)),
  porous: (random) => [[1, 0.9, 0.9, 0.02, 0, 0], ...scattered(random, 30, 0.85, [0.02, 0.08], () => -0.4)],
  plate: (random) => [
    [1, 0.9, random.real(0.12, 0.3), 0, random.real(0, 0.1), random.real(0, 180)],
    ...scattered(random, 2, 0.5, [0.03, 0.08], () => 2),
  ],
};

/** A scan's object, geometry and exposure. In a stack or a cone, each ellipse is the section of an ellipsoid. */
export function drawScan(random) {
  const beam = random.pick(["parallel", "parallel", "stack", "fan", "fan", "cone"]);
  const width = beam === "cone" ? 48 : beam === "stack" ? 64 : random.pick([64, 80, 96, 128]);
  const [object, radius] = [random.pick(Object.keys(OBJECTS)), width * random.real(0.3, 0.43)];
  const rows = { stack: 6, cone: 16 }[beam] ?? 1;
  const shapes = OBJECTS[object](random).map(([value, a, b, x, y, degrees]) => ({
    value,
    sides: [a * radius, b * radius, Math.max(a, b) * radius * 3 + rows / 2],
    middle: [x * radius, y * radius],
    degrees,
  }));
  const isDivergent = beam === "fan" || beam === "cone";
  const arc = random.pick(isDivergent ? [360, 360, 240] : [180, 180, 360]);
  const views = Math.round(width * random.pick([0.5, 1, 1.5]) * (arc > 180 ? 1.3 : 1));
  return {
    beam,
    object,
    shapes,
    width,
    rows,
    angles: range(views).map((view) => (view * arc) / views),
    source: isDivergent ? width * random.real(2, 5) : undefined,
    center: (width - 1) / 2,
    /** The axis moves by this from row to row; and each view by its `shifts`. */
    tilt: 0,
    shifts: [],
    /** The line integral of the darkest ray. */
    darkest: random.real(0.7, 3),
    photons: random.pick([1e3, 5e3, 2e4, 1e5, Infinity]),
    storage: random.pick(["flats", "flats", "counts", "integrals"]),
  };
}

/** A point or a direction in the frame in which the shape is the unit ball. */
function toUnitBall({ sides: [a, b, c], degrees }) {
  const [cos, sin] = [Math.cos(degrees * RADIANS), Math.sin(degrees * RADIANS)];
  return (x, y, z) => [(x * cos + y * sin) / a, (y * cos - x * sin) / b, z / c];
}

/** [view, row, column], with three rays to a detector pixel. */
export function lineIntegrals({ shapes, width, rows, angles, source, beam, center, tilt, shifts }) {
  const sums = new Float64Array(angles.length * rows * width);
  for (const shape of shapes) {
    const [map, [mx, my]] = [toUnitBall(shape), shape.middle];
    for (const [view, angle] of angles.entries()) {
      const [cos, sin] = [Math.cos(angle * RADIANS), Math.sin(angle * RADIANS)];
      const [origin, across, along, up] = [
        map(-mx, -my, 0),
        map(cos, sin, 0),
        map(-sin, cos, 0),
        map(0, 0, 1),
      ];
      for (let ray = 0; ray < 3 * rows * width; ray++) {
        const z = Math.floor(ray / (3 * width)) - (rows - 1) / 2;
        const s = ((ray % (3 * width)) - 1) / 3 - center - tilt * z - (shifts[view] ?? 0);
        const [sideways, upwards] = [source ? s / source : 0, beam === "cone" ? z / source : 0];
        let [pp, pd, dd] = [0, 0, 0];
        for (let axis = 0; axis < 3; axis++) {
          const p = origin[axis] + s * across[axis] + z * up[axis];
          const d = along[axis] + sideways * across[axis] + upwards * up[axis];
          pp += p * p;
          pd += p * d;
          dd += d * d;
        }
        const gap = pd * pd - dd * (pp - 1);
        if (gap <= 0) continue;
        const length = (2 * Math.sqrt(gap * (1 + sideways ** 2 + upwards ** 2))) / dd;
        sums[view * rows * width + Math.floor(ray / 3)] += (shape.value * length) / 3;
      }
    }
  }
  return sums;
}

/** The relative 2-norm error of a result [slice, row, column], inside the detector's circle. A cone's ends are left out. */
export function errorOf({ shapes, rows, width, beam }, x, scale) {
  const size = Math.round(Math.sqrt(x.length / rows));
  const maps = shapes.map(toUnitBall);
  let [gap, norm] = [0, 0];
  for (const slice of beam === "cone" ? [5, 8, 10] : range(rows)) {
    for (let pixel = 0; pixel < size * size; pixel++) {
      const [px, py] = [(pixel % size) - (size - 1) / 2, (size - 1) / 2 - Math.floor(pixel / size)];
      if (Math.hypot(px, py) > Math.min(size, width) / 2 - 1) continue;
      let truth = 0;
      for (const [i, { value, middle, sides }] of shapes.entries()) {
        if (Math.hypot(px - middle[0], py - middle[1]) > Math.max(sides[0], sides[1]) + 1) continue;
        for (let sub = 0; sub < 16; sub++) {
          const [dx, dy] = [((sub & 3) - 1.5) / 4, ((sub >> 2) - 1.5) / 4];
          const [u, v, w] = maps[i](px + dx - middle[0], py + dy - middle[1], slice - (rows - 1) / 2);
          if (u * u + v * v + w * w <= 1) truth += (scale * value) / 16;
        }
      }
      gap += (x[slice * size * size + pixel] - truth) ** 2;
      norm += truth ** 2;
    }
  }
  return Math.sqrt(gap / norm);
}

/**
 * What the scanner stores, and the options that describe it. A flaw may have set `gain(view, pixel)`, the beam as a
 * share of the flats'; `flatsAfter`, that a second series was taken; `spoil(counts)`; and `told`, other options.
 */
export function record(scan, random) {
  const { width, rows, angles, source, storage, gain = () => 1, darkLevel = 0 } = scan;
  const exact = lineIntegrals(scan);
  const scale = scan.darkest / exact.reduce((most, value) => Math.max(most, value));
  const [frame, open] = [rows * width, Number.isFinite(scan.photons) ? scan.photons : 1e4];
  const count = (mean) =>
    (Number.isFinite(scan.photons) ? random.poisson(mean) : mean) +
    (darkLevel && Math.round(darkLevel + 2 * random.normal()));
  const counts = exact.map((value, at) =>
    count(open * gain(Math.floor(at / frame), at % frame) * Math.exp(-scale * value)),
  );
  const flats = Float64Array.from(range(8 * frame), (at) =>
    count(open * (scan.flatsAfter && at >= 4 * frame ? gain(angles.length - 0.5, at % frame) : 1)),
  );
  scan.spoil?.(counts, flats, open);
  const shapeOf = (frames) => (rows > 1 ? [frames, rows, width] : [frames, width]);
  return {
    scale,
    shape: shapeOf(angles.length),
    data: storage === "integrals" ? counts.map((value) => Math.log(open / Math.max(0.5, value))) : counts,
    options: {
      angles,
      ...(source && { sourceOrigin: source, sourceDetector: 2 * source, detectorPixel: 2 }),
      ...(scan.beam === "cone" && { cone: true }),
      ...(storage === "counts" && { log: true }),
      ...(storage === "flats" && { flat: { shape: shapeOf(8), data: flats } }),
      ...(darkLevel > 0 && { dark: { shape: shapeOf(1), data: new Float64Array(frame).fill(darkLevel) } }),
      ...scan.told,
    },
  };
}
