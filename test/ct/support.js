import { evenAngles, openScan, parallelBeam, phantom, project } from "../../src/ct/index.js";
import { openFile, writeNpy } from "../../src/io/index.js";
import { range } from "../support/naive.js";

/** A scan of random ellipses in a disk, which sits off the axis. */
export async function madeScan(
  { views = 90, arc = 180, endpoint, detectors = 96, size = 64, seed = 1, ...rest } = {},
  beam = parallelBeam,
) {
  const geometry = beam({ angles: evenAngles(views, 0, arc, endpoint), detectors, size, ...rest });
  const shift = Math.floor(size / 24);
  const centred = phantom("ellipses", size, { seed });
  const image = centred.map((_, j) => centred[j + shift * (size + 1)] ?? 0);
  return { geometry, image, shape: [views, detectors], sinogram: await project(geometry, image) };
}

export const npyFile = (shape, data) => openFile(writeNpy({ shape, data }), { name: "scan.npy" });

/** Opens an array as a scan over half a turn. */
export const scanOf = async (shape, data, options) =>
  openScan(await npyFile(shape, data), { angles: { start: 0, stop: 180 }, ...options });

export const transposed = ([rows, columns], data) =>
  range(rows * columns).map((at) => data[(at % rows) * columns + Math.floor(at / rows)]);

/** Sinograms as one stack [view, slice, detector]. */
export const stacked = ([views, width], sinograms) =>
  range(views).flatMap((view) =>
    sinograms.flatMap((each) => [...each.slice(view * width, (view + 1) * width)]),
  );

/** The attenuation for each unit of a made scan's sinogram. */
export const ATTENUATION = 0.05;
export const toCounts = (sinogram, open = 5000) =>
  sinogram.map((value) => open * Math.exp(-ATTENUATION * value));
export const inLog = (sinogram) => sinogram.map((value) => ATTENUATION * value);
