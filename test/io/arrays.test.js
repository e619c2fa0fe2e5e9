import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  openFile,
  readArray,
  readMatrix,
  readVector,
  writeCsv,
  writeMatrixMarket,
  writeNpy,
  writePng,
  writeTiff,
} from "../../src/io/index.js";
import {
  countingSource,
  expectRefusal,
  fixture,
  joined,
  naiveSlice,
  plain,
  SPARSE,
  volume,
} from "./support.js";

const place = fc.integer({ min: -22, max: 22 });
const range = fc.record(
  { start: place, stop: place, step: fc.integer({ min: 1, max: 17 }) },
  { requiredKeys: [] },
);
const TIFFS = [
  "strips",
  "lzw",
  "deflate",
  "packbits",
  "zstd",
  "tiles",
  "12-bit",
  "imagej",
  "planes",
  "volumetric",
  "volumetric-tiles",
  "palette",
  "imagej-lut",
  "imagej-signed",
];
const VOLUMES = [
  "fortran-big-endian.npy",
  "half.npy",
  "stored.npz",
  "deflated.npz",
  "big-endian.mrc",
  "scaled.nii",
  "scan.h5",
  "v5.mat:scan.volume",
  "v7.mat:scan/volume",
  "v73.mat:scan",
  ...TIFFS.map((name) => `${name}.tif`),
];

describe("files that other programs wrote", () => {
  it.each(VOLUMES)("%s reads whole and in any part", async (spec) => {
    const [name, entry] = spec.split(":");
    const file = await openFile(fixture(name));
    expect(plain(await file.array(entry))).toEqual(volume);
    const agrees = async (ranges) =>
      expect(plain(await file.array(entry, { ranges }))).toEqual(naiveSlice(volume, ranges));
    await fc.assert(
      fc.asyncProperty(fc.array(range, { maxLength: 3 }), async (ranges) => void (await agrees(ranges))),
      { seed: 1, numRuns: 40 },
    );
    file.close();
  });

  it.each(["long-double.npy", "zip64.npz"])("reads %s", async (name) => {
    expect(plain(await readArray(fixture(name)))).toEqual(SPARSE);
  });

  it.each(["csr.npz", "csc.npz", "coo.npz", "dia.npz", "bsr.npz", "v5.mat", "v7.mat", "v73.mat"])(
    "%s gives its sparse matrix without a name",
    async (name) => {
      const matrix = await readMatrix(fixture(name));
      expect(matrix.format).not.toBe("dense");
      expect(plain(await readArray(joined(writeMatrixMarket(matrix))))).toEqual(SPARSE);
    },
  );

  it.each(["v5.mat", "v7.mat", "v73.mat"])(
    "%s lists structs and cells as MATLAB names them",
    async (name) => {
      const file = await openFile(fixture(name), { name });
      expect(await file.text("scan.setup.unit")).toBe("µm");
      expect([...(await file.vector("scan/setup/pixel"))]).toEqual([0.2]);
      expect([...(await file.vector("cell{2,1}"))]).toEqual([3]);
      expect(await file.text("cell{2,2}")).toBe("d");
      expect([...(await file.vector("beams(2).angle"))]).toEqual([20]);
      await expectRefusal(file.array("z"), "unsupported", /mat:z: complex/);
      await expectRefusal(file.array(), "invalid-option", /more than one array.*Name one/);
      await expectRefusal(file.array("B"), "invalid-option", /no entry "B".*A \(6 × 4\)/);
      await expectRefusal(file.vector("A"), "size-mismatch", /6 × 4, not a vector/);
      file.close();
      await expectRefusal(file.array("A"), "disposed", /closed/);
    },
  );

  it("reads text and attributes, and refuses only the member that is pickled", async () => {
    const [hdf5, npz] = [
      await openFile(new Blob([fixture("scan.h5")])),
      await openFile(fixture("stored.npz")),
    ];
    expect([await hdf5.text(), await npz.text()]).toEqual(["tooth", "tooth"]);
    expect(hdf5.attribute("/exchange/theta", "units")).toBe("degrees");
    expect([...(await npz.vector())]).toEqual([0, 60, 120]);
    await expectRefusal(npz.array("notes"), "unsupported", /pickled/);
    hdf5.close();
  });

  it("knows a format by its content, gzipped too", async () => {
    expect(plain(await readArray(gzipSync(fixture("lzw.tif")), { name: "wrong.npy" }))).toEqual(volume);
  });
});

describe("what we write", () => {
  const image = (value, type) =>
    fc
      .tuple(fc.integer({ min: 1, max: 5 }), fc.integer({ min: 1, max: 5 }))
      .chain((shape) =>
        fc
          .array(value, { minLength: shape[0] * shape[1], maxLength: shape[0] * shape[1] })
          .map((data) => ({ shape, data: type.from(data) })),
      );
  const images = fc.oneof(
    image(fc.double(), Float64Array),
    image(fc.float(), Float32Array),
    image(fc.integer(), Int32Array),
    image(fc.nat(12), Uint8Array),
  );
  const writers = {
    npy: writeNpy,
    tiff: writeTiff,
    csv: (array) => joined(writeCsv(array)),
    mtx: (array) => joined(writeMatrixMarket(array)),
  };

  it.each(Object.keys(writers))("%s reads back exactly", async (format) => {
    await fc.assert(
      fc.asyncProperty(images, async (array) => {
        expect(plain(await readArray(writers[format](array)))).toEqual(plain(array));
      }),
      { seed: 2, numRuns: 300 },
    );
  });

  it("maps a PNG's window to black and white", async () => {
    const png = writePng({ shape: [2, 2], data: Float32Array.of(-1, 1, NaN, 9) }, { min: 0, max: 5 });
    expect(plain(await readArray(png))).toEqual({ shape: [2, 2], data: [0, 51, 0, 255] });
  });

  it("refuses a shape that the data or the format does not have", () => {
    expect(() => writeNpy({ shape: [3], data: [1, 2] })).toThrow(/needs 3 values/);
    expect(() => writeTiff({ shape: [2], data: [1, 2] })).toThrow(/not a vector/);
    expect(() => writeCsv(volume)).toThrow(/not 3 × 18 × 20/);
  });
});

describe("stacks larger than memory", () => {
  it.each([
    ["npy", writeNpy],
    ["TIFF", writeTiff],
  ])("one slice of a %s stack costs little more than its own bytes", async (_, write) => {
    const stack = { shape: [8, 256, 256], data: Float32Array.from({ length: 1 << 19 }, (_, i) => i) };
    const source = countingSource(write(stack));
    const ranges = [undefined, { start: 100, stop: 101 }];
    expect(plain(await readArray(source, { ranges }))).toEqual(naiveSlice(stack, ranges));
    expect(source.bytesRead).toBeLessThan(source.size / 50);
  });

  it("stacks a list of files in natural order", async () => {
    const files = [10, 2, 1].map((n) => new File([writeTiff({ shape: [1, 2], data: [n, -n] })], `p${n}.TIF`));
    expect(plain(await readArray(files))).toEqual({ shape: [3, 1, 2], data: [1, -1, 2, -2, 10, -10] });
  });
});

describe("refusals", () => {
  const edited = (bytes, edit) => {
    const copy = Buffer.from(bytes);
    edit(copy);
    return copy;
  };
  const small = { shape: [2, 2], data: [1, 2, 3, 4] };
  const huge = 0x7ffffff0;

  it.each([
    ["npy", edited(writeNpy(small), (b) => b.write("(99999, 999999)}", b.indexOf("(2, 2)")))],
    ["TIFF", edited(writeTiff(small), (b) => b.writeUInt32LE(huge, 18))],
    ["PNG", edited(writePng(small), (b) => b.writeUInt32BE(huge, 16))],
    ["MAT", edited(fixture("v5.mat"), (b) => b.writeUInt32LE(huge, 132))],
    ["npz", edited(fixture("deflated.npz"), (b) => b.writeUInt32LE(huge, b.indexOf("PK\x01\x02") + 24))],
    [
      "Matrix Market",
      Buffer.from("%%MatrixMarket matrix coordinate real general\n9 9 999999999999\n1 1 1\n"),
    ],
  ])("a %s header that promises more than the file holds is refused on opening", async (_, bytes) => {
    await expectRefusal(openFile(bytes), "invalid-file", /promise|cannot hold/);
  });

  it("notices a wrong checksum", async () => {
    const npz = edited(fixture("deflated.npz"), (b) => b[b.indexOf("PK\x01\x02") + 16]++);
    const flipEnd = (bytes) => edited(bytes, (b) => b[b.length - 1]++);
    await expectRefusal(readArray(npz), "invalid-file", /damaged/);
    await expectRefusal(readArray(flipEnd(fixture("v7.mat"))), "invalid-file", /damaged/);
    await expectRefusal(readArray(flipEnd(fixture("deflate.tif"))), "invalid-file", /page 2.*checksum/);
  });

  it("stops at an HDF5 heap that the library would walk for ever", async () => {
    const file = await openFile(edited(fixture("scan.h5"), (b) => b.writeUInt8(0, b.indexOf("GCOL") + 24)));
    await expectRefusal(file.text("title"), "invalid-file", /heap of strings is damaged/);
    file.close();
  });

  it("says what is wrong with a file or a call", async () => {
    await expectRefusal(
      readArray(new Uint8Array(0), { name: "b.npy" }),
      "invalid-file",
      /b.npy: the file is empty/,
    );
    await expectRefusal(readArray(Uint8Array.of(1, 2, 3, 4)), "unsupported", /not one that fejer reads/);
    await expectRefusal(readArray(fixture("complex.npy")), "unsupported", /complex/);
    await expectRefusal(readArray(fixture("linked.h5")), "unreadable", /scan.h5, which was not found/);
    await expectRefusal(readArray(Buffer.from("# Created by Octave 8\n1 2\n")), "unsupported", /save -v7/);
    await expectRefusal(readVector("b.npy"), "invalid-value", /readFile/);
    await expectRefusal(readVector(writeNpy(small), { nam: "" }), "unknown-option", /"nam"/);
    await expectRefusal(readArray(writeNpy(small), { ranges: [{ step: 0 }] }), "invalid-option", /step/);
  });
});
