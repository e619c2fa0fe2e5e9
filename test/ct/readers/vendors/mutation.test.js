import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { openScan } from "../../../../src/ct/index.js";
import { openFile, writeMrc, writeTiff } from "../../../../src/io/index.js";
import { bytesSource } from "../../../../src/io/source.js";
import { metaImage, zeissFile } from "../../../support/instruments.js";
import { allowRefusal, editsOf, mutate } from "../../../support/mutation.js";
import { range } from "../../../support/naive.js";
import { angFile, brukerLog, ctData, mdoc, padded, pca, rtkXml, xtekct } from "./support.js";

const angles = [0, 90, 180, 270];
const stack = { shape: [4, 3, 8], data: range(96).map((at) => 900 + ((at * 37) % 101)) };
const image = writeTiff({ shape: [3, 8], data: stack.data.slice(0, 24) });
const images = (nameOf) => Object.fromEntries(range(4).map((view) => [nameOf(view), image]));
const nikon = {
  "a.xtekct": xtekct({ Projections: 4, AngularStep: 90 }),
  ...images((view) => `part 1_${view + 1}.tif`),
};
const rtk = {
  "g.xml": rtkXml(angles.map((GantryAngle) => ({ GantryAngle }))),
  "p.mha": metaImage(stack, { Offset: "-4 -1 0" }),
};
const zeiss = zeissFile(stack, {
  "ImageInfo/Angles": Float32Array.from(angles),
  "ImageInfo/PixelSize": Float32Array.of(250),
  "ImageInfo/StoRADistance": Float32Array.of(-40),
  "Alignment/X-Shifts": Float32Array.of(0, 0.5, 1, -1),
});

/** The file to damage, and its folder. */
const SAMPLES = {
  "a.xtekct": nikon,
  "a.ang": { ...nikon, "a.ang": angFile(angles) },
  "_ctdata.txt": { ...nikon, "_ctdata.txt": ctData(angles) },
  "a.log": {
    "a.log": brukerLog({ "Number Of Files": 4 }),
    ...images((view) => `fish2${padded(view, 8)}.tif`),
  },
  "a.pca": { "a.pca": pca({ CT: { NumberImages: 4 } }), ...images((view) => `a${padded(view + 1, 5)}.tif`) },
  "g.xml": rtk,
  "p.mha": rtk,
  "a.txrm": { "a.txrm": zeiss },
  "cell.mdoc": { "cell.mdoc": mdoc(angles), "cell.mrc": writeMrc(stack) },
  "cell.mrc": { "cell.tlt": angles.join("\n"), "cell.mrc": writeMrc(stack, { voxel: 1e-6 }) },
};

async function readScan(files) {
  const sources = Object.entries(files).map(([name, bytes]) => ({
    ...bytesSource(Buffer.from(bytes)),
    name,
  }));
  const file = await openFile(sources);
  try {
    const scan = await openScan(file);
    const { vectors = scan.geometry.angles } = scan.volume ?? {};
    expect([...vectors, ...(await scan.read(0)).sinogram].every(Number.isFinite)).toBe(true);
  } finally {
    file.close();
  }
}

describe("a damaged scanner's file gives a finite scan or a FejerError", () => {
  it.each(Object.entries(SAMPLES))("%s", async (name, files) => {
    await readScan(files);
    const sample = Buffer.from(files[name]);
    const property = fc.asyncProperty(editsOf(sample), (edits) =>
      readScan({ ...files, [name]: mutate(sample, edits) }).catch(allowRefusal),
    );
    await fc.assert(property, { seed: 4, numRuns: Number(process.env.MUTATIONS ?? 150) });
  });
});
