import FFT from "fft.js";
import { fillChecked } from "../engine/slabs.js";
import { Space } from "../engine/space.js";
import { checkKeys, checkLength, checkList, checkValues, expectOption } from "../problem/checks.js";
import type { Numbers, ScanGeometry } from "../problem/matrix-types.js";
import { checkOptionValues, threadsFor } from "../solver/resolve.js";
import { RADIANS } from "./coverage.js";
import { checkGeometry } from "./geometry.js";
import { rayWeights } from "./redundancy.js";

/** Factors on the ramp, by the frequency as a share of the highest. */
export const filters = {
  ramp: (): number => 1,
  "shepp-logan": (f: number): number => (f === 0 ? 1 : Math.sin((Math.PI * f) / 2) / ((Math.PI * f) / 2)),
  cosine: (f: number): number => Math.cos((Math.PI * f) / 2),
  hamming: (f: number): number => 0.54 + 0.46 * Math.cos(Math.PI * f),
  hann: (f: number): number => 0.5 + 0.5 * Math.cos(Math.PI * f),
};

export type FilterName = keyof typeof filters;

export interface FbpOptions {
  /** Default "ramp". The later ones in the list trade sharpness for less noise. */
  filter?: FilterName;
  threads?: number;
}

/** The spectrum of the ramp's sampled kernel, which unlike |f| itself leaves the image's mean right. */
function rampSpectrum(fft: FFT, filter: FilterName): Float64Array {
  const { size } = fft;
  const [kernel, spectrum] = [new Float64Array(2 * size), new Float64Array(2 * size)];
  const distance = (i: number): number => Math.min(i, size - i);
  kernel[0] = 0.25;
  for (let i = 1; i < size; i += 2) kernel[2 * i] = -1 / (Math.PI * distance(i)) ** 2;
  fft.transform(spectrum, kernel);
  return new Float64Array(size).map((_, i) => spectrum[2 * i] * filters[filter]((2 * distance(i)) / size));
}

/** Weighs and filters the views, into rows of `margin` samples more at each end. */
function filterViews(
  geometry: ScanGeometry,
  sinogram: Numbers,
  filter: FilterName,
  margin: number,
): Float64Array {
  const { angles, detectors, center, detectorPixel, sourceOrigin = 1, sourceDetector } = geometry;
  const width = detectors + 2 * margin;
  const fft = new FFT(2 ** Math.ceil(Math.log2(2 * width)));
  const ramp = rampSpectrum(fft, filter);
  const weightOf = rayWeights(geometry);
  const spacing = sourceDetector ? (detectorPixel * sourceOrigin) / sourceDetector : detectorPixel;
  const factors = new Float64Array(detectors).map(
    (_, j) => 1 / (spacing * Math.hypot(1, ((j - center) * detectorPixel) / (sourceDetector ?? Infinity))),
  );
  const fade = new Float64Array(margin).map(
    (_, i) => Math.cos(((Math.PI / 2) * (i + 1)) / (margin + 1)) ** 2,
  );
  const filtered = new Float64Array(angles.length * width);
  const [signal, spectrum] = [new Float64Array(2 * fft.size), new Float64Array(2 * fft.size)];
  // The filter is real, so one complex transform serves two views.
  for (let first = 0; first < angles.length; first += 2) {
    const parts = first + 1 < angles.length ? [0, 1] : [0];
    signal.fill(0);
    for (const part of parts) {
      const [view, start] = [first + part, 2 * margin + part];
      const end = start + 2 * (detectors - 1);
      for (let j = 0; j < detectors; j++)
        signal[start + 2 * j] = sinogram[view * detectors + j] * factors[j] * weightOf(view, j);
      // An object wider than the detector fades out, since a sudden end would leave a bright rim.
      for (let i = 0; i < margin; i++) {
        signal[start - 2 * (i + 1)] = signal[start] * fade[i];
        signal[end + 2 * (i + 1)] = signal[end] * fade[i];
      }
    }
    fft.transform(spectrum, signal);
    for (let i = 0; i < spectrum.length; i++) spectrum[i] *= ramp[i >> 1];
    fft.inverseTransform(signal, spectrum);
    for (const part of parts)
      for (let j = 0; j < width; j++) filtered[(first + part) * width + j] = signal[2 * j + part];
  }
  return filtered;
}

/** One pass gains from threads only on a far larger scan than many sweeps do. */
export const fbpThreads = ({ angles, size }: ScanGeometry, most?: number): number =>
  threadsFor((angles.length * size * size) / 50, most).threads;

/** The image of a parallel-beam or fan-beam scan by filtered back-projection, in attenuation per unit length. */
export async function filteredBackProjection(
  geometry: ScanGeometry,
  sinogram: Numbers,
  options: FbpOptions = {},
): Promise<Float32Array> {
  checkGeometry(geometry, "filteredBackProjection");
  checkKeys(options, ["filter", "threads"], "filteredBackProjection");
  checkOptionValues(options);
  const { filter = "ramp" } = options;
  expectOption(Object.hasOwn(filters, filter), "filter", `one of ${Object.keys(filters).join(", ")}`, filter);
  checkList(sinogram, "the sinogram");
  checkLength(sinogram, geometry.shape[0], "the sinogram", "rays");
  checkValues(sinogram, "the sinogram");

  const { angles, detectors, size, center, pixel, detectorPixel, sourceOrigin, sourceDetector } = geometry;
  const offCenter = Math.min(detectors, Math.abs(2 * center - (detectors - 1)));
  const margin = Math.ceil(Math.max(detectors / 4, offCenter)) + 1;
  const pitch = 4 * Math.ceil(size / 4);
  const cost = angles.length * size * size;
  const threads = fbpThreads(geometry, options.threads);
  const space = await Space.open({ unknowns: size * pitch, precision: "f32", threads });
  try {
    const filtered = filterViews(geometry, sinogram, filter, margin);
    const views = fillChecked(space.vector(filtered.length), filtered, "the filtered sinogram");
    const table = space.vector(2 * angles.length);
    for (const [view, angle] of angles.entries())
      table.array.set([Math.cos(angle * RADIANS), Math.sin(angle * RADIANS)], 2 * view);
    const image = space.vector();
    const scale = (pixel / detectorPixel) * ((sourceDetector ?? 1) / (sourceOrigin ?? 1));
    const layout = [image.address, size, views.address, table.address, angles.length, detectors + 2 * margin];
    const rays = [center + margin, scale, pixel / (sourceOrigin ?? Infinity)];
    space.engine.split("backProjectFiltered", 0, size, 8, cost, ...layout, ...rays);
    const result = new Float32Array(size * size);
    for (let row = 0; row < size; row++)
      result.set(image.array.subarray(row * pitch, row * pitch + size), row * size);
    return result;
  } finally {
    space.dispose();
  }
}
