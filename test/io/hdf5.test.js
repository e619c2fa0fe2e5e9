import { cpSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { loadArray, loadVector, openInput } from "../../src/cli/files/input.js";
import { openScratch } from "../../src/cli/files/scratch.js";
import { frameStorage } from "../../src/io/frame-cache.js";
import { openFile, readArray } from "../../src/io/index.js";
import { memoryLimit } from "../../src/io/ndarray.js";
import { bytesSource } from "../../src/io/source.js";
import { range } from "../support/naive.js";
import { expectRefusal, fixture, fixturePath, naiveSlice, plain, scratchFolder, volume } from "./support.js";

const hdf5 = await import("h5wasm/node");
await hdf5.ready;

function written(build) {
  const path = join(scratchFolder(), "made.h5");
  const file = new hdf5.File(path, "w");
  build(file);
  file.close();
  return path;
}

const scan = fixturePath("links/proc/scan.h5");

describe("links and virtual datasets", () => {
  it.each(["nested", "linked", "group/d", "soft", "eiger"])("%s gives the frames", async (entry) => {
    expect(plain(await loadArray(`${scan}:${entry}`))).toEqual(volume);
  });

  it.each([
    ["no_file", "unreadable", /gone.h5, which was not found/],
    ["no_dataset", "unreadable", /has no such dataset/],
    ["short", "invalid-file", /cannot be read/],
    ["dead", "unreadable", /not there/],
    ["loop", "invalid-file", /loop/],
    ["own_source", "invalid-file", /its own source/],
  ])("%s is an error, never zeros", (entry, code, message) =>
    expectRefusal(loadArray(`${scan}:${entry}`), code, message),
  );

  it("keeps apart absolute sources that share a base name, where they are and after a move", async () => {
    const linked = (path) =>
      path.startsWith("/beamline/") ? bytesSource(fixture(path.replace("/beamline", "links"))) : undefined;
    expect(plain(await readArray({ ...bytesSource(fixture("links/raw/moved.h5")), linked }))).toEqual(volume);
    expect(plain(await loadArray(fixturePath("links/raw/moved.h5")))).toEqual(volume);
    await expectRefusal(
      loadArray(fixturePath("links/raw/0/flattened.h5")),
      "unreadable",
      /a.cam.h5 and .b.cam.h5/,
    );
  });

  it.skipIf(process.platform === "win32")("looks behind symbolic links to a file or its folder", async () => {
    const folder = scratchFolder();
    cpSync(fixturePath("links"), join(folder, "real"), { recursive: true });
    mkdirSync(join(folder, "work"));
    symlinkSync(join(folder, "real/proc/scan.h5"), join(folder, "work/file.h5"));
    symlinkSync(join(folder, "real/proc"), join(folder, "work/folder"));
    for (const path of ["work/file.h5", "work/folder/scan.h5"])
      expect(plain(await loadArray(`${join(folder, path)}:nested`))).toEqual(volume);
  });

  it("lists groups that all link to each other", async () => {
    const path = written((file) => {
      for (const i of range(12)) file.create_group(`g${i}`).create_dataset({ name: "d", data: [i] });
      for (const i of range(12)) {
        file.create_hard_link("/", `/g${i}/up`);
        for (const j of range(12)) file.create_hard_link(`/g${j}`, `/g${i}/to${j}`);
      }
    });
    expect([...(await loadVector(`${path}:g7/d`)), ...(await loadVector(`${path}:g7/to3/d`))]).toEqual([
      7, 3,
    ]);
  });
});

describe("storage", () => {
  it.each(["lzf", "bitshuffle", "bitshuffle_zstd", "lz4", "blosc", "blosc_zstd", "zstd"])(
    "%s is unpacked",
    async (entry) => expect(plain(await readArray(fixture("filters.h5"), { entry }))).toEqual(volume),
  );

  it.each(["bzip2", "blosc_zlib"])("names %s as a filter that it lacks", (entry) =>
    expectRefusal(readArray(fixture("filters.h5"), { entry }), "unsupported", /(bzip2|zlib).*h5repack/),
  );

  it.each(["bit-fields.h5", "bit-fields-v2.h5"])("%s has integers with a bit offset", async (name) => {
    const row = volume.data.slice(0, 20);
    expect([...(await loadVector(`${fixturePath(name)}:unsigned`))]).toEqual(row);
    expect([...(await loadVector(`${fixturePath(name)}:signed`))]).toEqual(row.map((value) => value - 50));
  });

  it("refuses groups nested past the limit", async () => {
    const path = written((file) => range(33).reduce((group) => group.create_group("g"), file));
    await expectRefusal(openInput(path), "unsupported", /more than 32 deep/);
  });

  it("refuses a dataset that the machine cannot hold", async () => {
    onTestFinished(() => Object.assign(memoryLimit, { bytes: Infinity }));
    memoryLimit.bytes = 2000;
    await expectRefusal(readArray(fixture("scan.h5"), { entry: "exchange/data" }), "too-large", /memory/);
  });
});

describe("compressed frames that are read a few rows at a time", () => {
  const shape = [12, 16, 256];
  const data = Uint16Array.from(range(12 * 16 * 256), (i) => (i * i * 7919) % 65521);

  it.each([
    ["in memory", { memoryBytes: 2 ** 28 }, 1.1],
    ["in a temporary file", { memoryBytes: 20_000, scratch: openScratch }, 1.1],
    ["as far as there is room", { memoryBytes: 50_000 }, 5],
  ])("are kept %s", async (_, storage, passes) => {
    const before = { scratch: undefined, ...frameStorage };
    onTestFinished(() => Object.assign(frameStorage, before));
    Object.assign(frameStorage, storage);
    const path = written((file) =>
      file.create_dataset({ name: "d", shape, data, chunks: [2, 16, 256], compression: "gzip" }),
    );
    const source = bytesSource(readFileSync(path));
    let bytesRead = 0;
    const readSync = (target, offset) => {
      bytesRead += target.length;
      source.readSync(target, offset);
    };
    const file = await openFile({ ...source, readSync });
    bytesRead = 0;
    for (const rows of [{ step: 5 }, ...range(8).map((i) => ({ start: 2 * i, stop: 2 * i + 2 }))]) {
      const ranges = [{ start: 1 }, rows, { start: 3, step: 50 }];
      expect(plain(await file.array("d", { ranges, keepFrames: true }))).toEqual(
        naiveSlice({ shape, data }, ranges),
      );
    }
    file.close();
    expect(bytesRead / source.size).toBeLessThan(passes + 0.5);
  });
});
