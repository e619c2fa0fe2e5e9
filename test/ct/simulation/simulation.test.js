import { describe, expect, it } from "vitest";
import { randomStream } from "../../../src/core/random.js";
import {
  fanBeam,
  parallelBeam,
  phantom,
  poissonNoise,
  psnr,
  ssim,
  systemMatrix,
} from "../../../src/ct/index.js";
import { poisson } from "../../../src/ct/simulation/noise.js";
import { expectClose, expectRefusal } from "../../support/expect.js";
import { range, rayMatrix } from "../../support/naive.js";
import { forSeeds } from "../../support/random.js";

describe("Poisson noise", () => {
  it.each([0.5, 9, 10, 37, 1000])("has the distribution of mean %d", (mean) => {
    const [random, draws, seen] = [randomStream(1), 40_000, []];
    for (let i = 0; i < draws; i++) {
      const count = poisson(mean, random);
      seen[count] = (seen[count] ?? 0) + 1;
    }
    let [logChance, gap] = [-mean, 0];
    for (const count of range(seen.length)) {
      gap += (seen[count] ?? 0) / draws - Math.exp(logChance);
      logChance += Math.log(mean / (count + 1));
      // Kolmogorov's bound at the 1 % level.
      expect(Math.abs(gap)).toBeLessThan(1.63 / Math.sqrt(draws));
    }
  });

  it("depends on the seed alone, and is finite where no photon arrives", () => {
    const noisy = (seed) => poissonNoise([0, 1, 2, 500], { photons: 1000, attenuation: 1, seed });
    expect(noisy(1)).toEqual(noisy(1));
    expect(noisy(1)).not.toEqual(noisy(2));
    expect(noisy(1)[3]).toBeCloseTo(Math.log(2000));
  });
});

describe("image metrics", () => {
  const reference = range(24 * 16).map((j) => (j % 7) / 6);
  const image = reference.map((value, j) => value + 0.2 * Math.sin(j));

  it("agree with scikit-image", () => {
    expect(psnr(image, reference)).toBeCloseTo(16.9982949094, 8);
    expect(ssim(image, reference, { shape: [24, 16] })).toBeCloseTo(0.9187202174, 8);
  });

  it("refuse images of different sizes", () => expectRefusal(() => psnr([1], [1, 2]), "size-mismatch"));
});

it("makes phantoms from 0 to 1, some placed by a seed", () => {
  for (const name of ["shepp-logan", "disk", "foam", "ellipses"]) {
    const values = phantom(name, 48);
    expect(Math.min(...values)).toBe(0);
    expect(Math.max(...values)).toBeLessThanOrEqual(1);
  }
  expect(phantom("foam", 48, { seed: 1 })).toEqual(phantom("foam", 48, { seed: 1 }));
  expect(phantom("foam", 48, { seed: 1 })).not.toEqual(phantom("foam", 48));
});

it("writes out the system matrix of its naive twin, with sorted columns", () =>
  forSeeds(40, (random) => {
    const scan = {
      angles: [...random.vector(2, -360, 360), 0, 45, 90],
      detectors: random.integer(1, 12),
      size: random.integer(1, 9),
    };
    const lengths = random.pick([{}, { pixel: 0.7, detectorPixel: random.real(0.3, 2) }]);
    const geometry = random.chance()
      ? parallelBeam({ ...scan, ...lengths })
      : fanBeam({ ...scan, ...lengths, sourceOrigin: 9, sourceDetector: 14 });
    const { indptr, indices, data } = systemMatrix(geometry);
    for (const [i, expected] of rayMatrix(geometry).entries()) {
      const row = expected.map(() => 0);
      for (let at = indptr[i]; at < indptr[i + 1]; at++) row[indices[at]] += data[at];
      expectClose(row, expected, 1e-10, 1);
      expect(indices.slice(indptr[i], indptr[i + 1])).toEqual(indices.slice(indptr[i], indptr[i + 1]).sort());
    }
  }));
