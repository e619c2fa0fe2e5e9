import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { checkKeys, checkList, checkValues, expectOption, type Numbers } from "../../core/checks.js";
import { type Random, randomStream } from "../../core/random.js";
import { checkOptionValues } from "../../solver/resolve.js";
import { extremes } from "../statistics.js";

/**
 * The exposure of a simulated scan.
 *
 * @example
 * const options: NoiseOptions = { photons: 1e4, seed: 1 };
 */
export interface NoiseOptions {
  /** The mean count of a ray that meets nothing. */
  photons: number;
  /** Attenuation for each unit of the sinogram. Default: such that the darkest ray has attenuation 2. */
  attenuation?: number;
  seed?: number;
}

/** A ray that lets 13.5 % through gives the best signal for its noise, so scans are set up near it. */
const DARKEST = 2;

/** log k!, by Stirling's series from 10 on. */
function logFactorial(k: number): number {
  if (k < 10) return k < 2 ? 0 : Math.log(k) + logFactorial(k - 1);
  return k * Math.log(k) - k + Math.log(2 * Math.PI * k) / 2 + 1 / (12 * k) - 1 / (360 * k ** 3);
}

/** A Poisson count: by multiplying uniforms for a small mean, else by Hörmann's transformed rejection (1993). */
export function poisson(mean: number, random: Random): number {
  if (mean < 10) {
    let count = 0;
    for (let product = uniformFloat64(random); product > Math.exp(-mean); count++)
      product *= uniformFloat64(random);
    return count;
  }
  const b = 0.931 + 2.53 * Math.sqrt(mean);
  const a = -0.059 + 0.02483 * b;
  for (;;) {
    const [u, v] = [uniformFloat64(random) - 0.5, uniformFloat64(random)];
    const rim = 0.5 - Math.abs(u);
    const count = Math.floor(((2 * a) / rim + b) * u + mean + 0.43);
    if (rim >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2)) return count;
    if (count < 0 || (rim < 0.013 && v > rim)) continue;
    const hat = (v * (1.1239 + 1.1328 / (b - 3.4))) / (a / rim ** 2 + b);
    if (Math.log(hat) <= count * Math.log(mean) - mean - logFactorial(count)) return count;
  }
}

/**
 * The line integrals as a photon counter would measure them, in the same unit. A count of 0 is taken as ½.
 *
 * @example
 * const noisy = poissonNoise(await project(geometry, image), { photons: 1e4 });
 */
export function poissonNoise(sinogram: Numbers, options: NoiseOptions): Float64Array {
  checkKeys(options, ["photons", "attenuation", "seed"], "poissonNoise");
  checkOptionValues({ seed: options.seed });
  checkList(sinogram, "the sinogram");
  checkValues(sinogram, "the sinogram");
  const [low, high] = extremes(sinogram);
  const { photons, attenuation = DARKEST / (Math.max(high, -low, 0) || 1), seed = 0 } = options;
  const isPhotons = Number.isFinite(photons) && photons >= 1 && photons <= 1e12;
  expectOption(isPhotons, "photons", "a number from 1 to 1e12", photons);
  const isUsable = Number.isFinite(attenuation) && attenuation > 0 && !(-low * attenuation > 10);
  expectOption(
    isUsable,
    "attenuation",
    "positive, and small enough for the sinogram's negative values",
    attenuation,
  );
  const random = randomStream(seed);
  return new Float64Array(sinogram).map((value) => {
    const count = poisson(photons * Math.exp(-attenuation * value), random);
    return Math.log(photons / Math.max(0.5, count)) / attenuation;
  });
}
