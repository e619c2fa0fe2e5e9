import { readdirSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { FORMATS, formatByExtension } from "../../src/io/formats/index.js";
import { openFile, writeNpy, writeNrrd, writePng } from "../../src/io/index.js";
import { metaImage, zeissFile } from "../support/instruments.js";
import { allowRefusal, editsOf, mutate } from "../support/mutation.js";
import { fixture, fixturePath, MODEL, SPARSE } from "./support.js";

const MTX = "%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 3\n1 1 1.5\n3 1 -2e-3\n3 2 7\n";
const FIXTURES = readdirSync(fixturePath("")).filter((name) => formatByExtension(name));
const SAMPLES = {
  ...Object.fromEntries(FIXTURES.map((name) => [name, fixture(name)])),
  "a.npy": writeNpy(SPARSE),
  "a.png": writePng(SPARSE),
  "a.nrrd": writeNrrd(SPARSE),
  "a.mha": metaImage(SPARSE),
  "zipped.mha": metaImage(SPARSE, { CompressedData: "True" }),
  "a.txrm": zeissFile(
    { shape: [2, 3, 4], data: SPARSE.data },
    { "ImageInfo/Angles": Float32Array.of(0, 90) },
  ),
  "a.xtekct": Buffer.from("[XTekCT]\r\nName=a\r\n"),
  "a.mtx": Buffer.from(MTX),
  "a.mtx.gz": gzipSync(MTX),
  "dense.mtx": Buffer.from("%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n"),
  "vector.mtx": Buffer.from("%%MatrixMarket vector coordinate pattern general\n4 2\n1\n3\n"),
  "utf-16.tsv": Buffer.from("\ufeffa\tb\r\n1.0625\t2\r\n3\t1D-3\r\n", "utf16le"),
  "blanks.txt": Buffer.from("  0.12345678901234567  1.5E 02\n -3.  1.5-100\n"),
  "a.csv": Buffer.from('Title\n"",a,b\n"r",1.5,-2e3\ns,inf,"4"\n'),
  "a.txt": Buffer.from("# note\n1,5;2\n3;4,25\n"),
  "free.mps": Buffer.from(MODEL),
  "fixed.mps": Buffer.from(MODEL.replaceAll("_", " ")),
};

async function readEntry(file, { name, kind, shape }) {
  if (kind === "text") return expect(await file.text(name)).toBeTypeOf("string");
  if (kind === "sparse" && shape.length === 2) return expect((await file.matrix(name)).shape).toEqual(shape);
  // HDF5 may rightly declare a huge array of which nothing is stored.
  const array = await file.array(name, { ranges: shape.map(() => ({ stop: 64 })) });
  expect(array.data.length).toBe(array.shape.reduce((product, length) => product * length, 1));
}

describe("a damaged file gives a result or a FejerError", () => {
  it("has a sample of every format", () => {
    expect(new Set(Object.keys(SAMPLES).map(formatByExtension))).toEqual(new Set(FORMATS));
  });

  it.each(Object.keys(SAMPLES))("%s", async (name) => {
    const property = fc.asyncProperty(editsOf(SAMPLES[name]), async (edits) => {
      const file = await openFile(mutate(SAMPLES[name], edits), { name }).catch(allowRefusal);
      for (const entry of file?.entries ?? []) await readEntry(file, entry).catch(allowRefusal);
      file?.close();
    });
    await fc.assert(property, { seed: 4, numRuns: Number(process.env.MUTATIONS ?? 150) });
  });
});
