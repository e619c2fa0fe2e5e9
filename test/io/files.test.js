import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { checkWritable, writeAtomic } from "../../src/cli/files/atomic.js";
import {
  loadArray,
  loadJson,
  loadModel,
  loadNumberOrVector,
  loadVector,
  openInput,
} from "../../src/cli/files/input.js";
import { prepareOutput } from "../../src/cli/files/output.js";
import { openFile, writeTiff } from "../../src/io/index.js";
import { expectRefusal, fixturePath, MODEL, naiveSlice, plain, scratchFolder, volume } from "./support.js";

describe("inputs", () => {
  it("takes FILE:name, also where the path has a colon", async () => {
    expect([...(await loadVector(`${fixturePath("scan.h5")}:/exchange/theta`))]).toEqual([0, 60, 120]);
    if (process.platform === "win32") return;
    const path = join(scratchFolder(), "12:30.csv");
    writeFileSync(path, "a,b\n1,2\n3,4\n");
    expect([...(await loadVector(`${path}:b`))]).toEqual([2, 4]);
  });

  it("follows an HDF5 link to the file beside it", async () => {
    expect(plain(await loadArray(fixturePath("linked.h5")))).toEqual(volume);
  });

  it("reads a folder in natural order, and keeps flats apart from projections", async () => {
    const folder = scratchFolder();
    const save = (name, ranges) => writeFileSync(join(folder, name), writeTiff(naiveSlice(volume, ranges)));
    save("proj_9.tif", [{ stop: 2 }]);
    save("proj_10.TIF", [{ start: 2 }]);
    for (const other of ["._proj_1.tif", "log.txt", "preview.png"]) writeFileSync(join(folder, other), "x");
    expect(plain(await loadArray(folder))).toEqual(volume);

    save("flat_1.tif", [{ stop: 1 }]);
    const { file, entry } = await openInput(`${folder}:proj`);
    expect(file.entries.map(({ name }) => name)).toEqual(["flat", "proj"]);
    const ranges = [{ start: 1 }, { start: 3, step: 4 }];
    expect(plain(await file.array(entry, { ranges }))).toEqual(naiveSlice(volume, ranges));

    save("proj_11.tif", [{ stop: 1 }, { stop: 5 }]);
    await expectRefusal(openInput(folder), "size-mismatch", /proj_11.tif is 5 × 20/);
    await expectRefusal(openInput(scratchFolder()), "invalid-file", /no TIFF/);
  });

  it("tells numbers, models and JSON from other things", async () => {
    const path = join(scratchFolder(), "input");
    expect(await loadNumberOrVector("-inf")).toBe(-Infinity);
    await expectRefusal(loadNumberOrVector("0,5"), "invalid-value", /decimal point/);
    await expectRefusal(loadArray(path), "unreadable", /no such file/);
    writeFileSync(path, MODEL);
    expect((await loadModel(path)).name).toBe("SMALL");
    expect(await loadModel(fixturePath("csr.npz"))).toBeUndefined();
    writeFileSync(path, '\ufeff{"a": 1}', "utf16le");
    expect(await loadJson(path)).toEqual({ a: 1 });
    writeFileSync(path, '{\n"a": 1,\n}');
    await expectRefusal(loadJson(path), "invalid-file", /line 3/);
  });
});

describe("outputs", () => {
  it.each(["v.npy", "v.TIF", "v.npy.gz", "v.csv", "v.tsv", "v.txt", "v.mtx"])(
    "%s is streamed, and appears at the end",
    async (name) => {
      const path = join(scratchFolder(), name);
      const shape = /npy|TIF/.test(name) ? volume.shape : [54, 20];
      const output = await prepareOutput(path, shape);
      for (let at = 0; at < 1080; at += 270)
        await output.append(Float32Array.from(volume.data.slice(at, at + 270)));
      expect(existsSync(path)).toBe(false);
      await output.finish();
      expect(plain(await loadArray(path))).toEqual({ shape, data: volume.data });
    },
  );

  it("refuses before the run", async () => {
    const folder = scratchFolder();
    mkdirSync(join(folder, "x.npy"));
    await expectRefusal(
      prepareOutput(join(folder, "x.png"), [3, 4, 5]),
      "invalid-option",
      /Use .npy or .tif/,
    );
    await expectRefusal(prepareOutput(join(folder, "x.xyz"), [3]), "invalid-option", /extension/);
    await expectRefusal(prepareOutput(join(folder, "x.npy"), [3]), "unwritable", /it is a folder/);
    await expectRefusal(checkWritable(join(folder, "no", "x")), "unwritable", /folder does not exist/);
    expect(readdirSync(folder)).toEqual(["x.npy"]);
  });

  it("leaves the earlier output whole after a full disk, a short volume or an abandoned one", async () => {
    const folder = scratchFolder();
    const path = join(folder, "x.npy");
    writeFileSync(path, "earlier");
    const output = await prepareOutput(path, [2]);
    await output.append(Float64Array.of(1));
    await output.abandon();
    await expectRefusal(output.write(Float64Array.of(1)), "size-mismatch", /1 values/);

    const handle = await open(path);
    const full = Object.assign(new Error("no space"), { code: "ENOSPC" });
    const write = vi.spyOn(Object.getPrototypeOf(handle), "write").mockRejectedValue(full);
    onTestFinished(() => write.mockRestore());
    await handle.close();
    await expectRefusal(output.write(Float64Array.of(1, 2)), "unwritable", /disk is full/);
    expect([readdirSync(folder), readFileSync(path, "utf8")]).toEqual([["x.npy"], "earlier"]);
  });

  it.skipIf(process.platform === "win32")("keeps a link and the permissions", async () => {
    const [path, link] = ["x", "link"].map((name) => join(scratchFolder(), name));
    writeFileSync(path, "old");
    chmodSync(path, 0o600);
    symlinkSync(path, link);
    await writeAtomic(link, "new");
    expect([
      lstatSync(link).isSymbolicLink(),
      statSync(path).mode & 0o777,
      readFileSync(path, "utf8"),
    ]).toEqual([true, 0o600, "new"]);
  });
});

it("leaves out a table's headed index, and warns of a count that may be data", async () => {
  const opened = (text) => openFile(Buffer.from(text), { name: "a.csv" });
  expect([...(await (await opened("index,b\n0,5.5\n1,7\n")).vector())]).toEqual([5.5, 7]);
  const counted = await opened(Array.from({ length: 9 }, (_, i) => `${i},0.5\n`).join(""));
  expect([counted.entries[0].shape, counted.warnings()]).toEqual([
    [9, 2],
    [expect.stringMatching(/counts the rows/)],
  ]);
});
