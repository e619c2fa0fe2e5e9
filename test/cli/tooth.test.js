// A measured scan, reconstructed from every sixth view and judged on the views that were left out.

import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { parallelBeam, project } from "../../src/ct/index.js";
import { openFile, readArray } from "../../src/io/index.js";
import { workFolder } from "../support/cli.js";
import { distance, norm, range } from "../support/naive.js";
import { describeShared, sharedPath } from "../support/shared.js";

const TOOTH = sharedPath("data", "ct", "tooth.h5");
const CENTER = 295.8;

/** The geometry and the −log sinogram of slice 0 in the unused views, worked out apart from the command. */
async function unusedViews() {
  const file = await openFile(readFileSync(TOOTH));
  const read = (name) => file.array(`exchange/${name}`);
  const [counts, flats, darks] = [await read("data"), await read("data_white"), await read("data_dark")];
  const theta = (await read("theta")).data;
  await file.close();
  const [views, slices, detectors] = counts.shape;
  const at = ({ data }, frame, detector) => data[frame * slices * detectors + detector];
  const meanOf = (stack) =>
    range(detectors).map(
      (d) => range(stack.shape[0]).reduce((sum, f) => sum + at(stack, f, d), 0) / stack.shape[0],
    );
  const [flat, dark] = [meanOf(flats), meanOf(darks)];
  const unused = range(views).filter((view) => view % 6 !== 0);
  return {
    scan: parallelBeam({ angles: unused.map((view) => theta[view]), detectors, center: CENTER }),
    sinogram: unused.flatMap((view) =>
      range(detectors).map((d) => -Math.log((at(counts, view, d) - dark[d]) / (flat[d] - dark[d]))),
    ),
  };
}

describeShared("a tooth from 31 views", () => {
  const { path, json } = workFolder();

  it("predicts the unused views to 2.2 % on defaults, and better than with no objective", async () => {
    const { scan, sinogram } = await unusedViews();
    const errorWith = async (...more) => {
      const flags = ["--slices", "0:1", "--views", "0::6", "--center", CENTER, "--out", "tooth.npy"];
      await json(["reconstruct", TOOTH, ...flags, ...more]);
      const { data } = await readArray(readFileSync(path("tooth.npy")));
      return distance(await project(scan, data), sinogram) / norm(sinogram);
    };
    const [superiorized, plain] = [await errorWith(), await errorWith("--objective", "none")];
    expect(superiorized).toBeLessThanOrEqual(0.022);
    expect(superiorized).toBeLessThan(plain);
  });
});
