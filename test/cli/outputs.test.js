// Outputs lose nothing, and other programs open them at the right scale.

import { execFileSync, spawnSync } from "node:child_process";
import { closeSync, existsSync, mkdirSync, openSync, readFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { loadArray } from "../../src/cli/files/input.js";
import { prepareOutput } from "../../src/cli/files/output.js";
import { readArray, writeMrc, writeNifti, writeNpy, writeNrrd, writeTiff } from "../../src/io/index.js";
import { plain, volume } from "../io/support.js";
import { CLI, workFolder } from "../support/cli.js";
import { STACK, savedIterations, whileRunning, writeInputs } from "../support/jobs.js";
import { start } from "../support/mpi.js";
import { range } from "../support/naive.js";
import { describeIfPresent } from "../support/shared.js";

const folder = workFolder();
const { cwd, path, refuses, run, write } = folder;
beforeAll(() => writeInputs(folder, 14));

describe("no output replaces an input", () => {
  async function expectKept(name, line) {
    const before = readFileSync(path(name));
    await refuses(line, "would overwrite an input");
    expect(readFileSync(path(name))).toEqual(before);
  }

  it("that is a member of a folder", async () => {
    mkdirSync(path("views"));
    for (const view of range(4)) write(`views/p${view}.tif`, writeTiff({ shape: [2, 3], data: range(6) }));
    await expectKept("views/p3.tif", "reconstruct views --angles 0:180 --out views/../views/p3.tif");
  });

  it("that another file names", async () => {
    write("pixels.txt", new Uint8Array(16).fill(49));
    write("image.mhd", "NDims = 2\nDimSize = 4 4\nElementType = MET_UCHAR\nElementDataFile = pixels.txt\n");
    await expectKept("pixels.txt", "simulate image.mhd --out pixels.txt");
  });

  it.each(["--rhs", "--image"])("of simulate's %s", async (flag) => {
    write("image.npy", writeNpy({ shape: [4, 4], data: range(16) }));
    await expectKept("image.npy", `simulate image.npy ${flag} ./image.npy`);
  });

  it("but a run may replace its start", async () => {
    const line = "solve A.mtx --rhs b.mtx --iterations 1 --out x.npy";
    for (const more of ["", " --x0 x.npy"]) expect((await run(line + more)).code).toBe(0);
  });
});

it("puts an unfinished volume beside a finished one", async () => {
  const written = async (values, isComplete) => {
    const output = await prepareOutput(path("v.npy.gz"), [2]);
    await output.append(Float32Array.from(values));
    return output.finish(isComplete);
  };
  expect(await written([1, 0], false)).toBe(path("v.npy.gz"));
  await written([1, 2], true);
  expect(await written([3, 0], false)).toMatch(/v\.partial\.npy\.gz$/);
  const valuesIn = async (name) => [...(await readArray(readFileSync(path(name)))).data];
  expect([await valuesIn("v.npy.gz"), await valuesIn("v.partial.npy.gz")]).toEqual([
    [1, 2],
    [3, 0],
  ]);
});

it.skipIf(process.platform === "win32")("keeps a finished volume when a run is interrupted", async () => {
  write("whole.npy", "finished");
  const line = `${STACK} --method kaczmarz --precision f64 --iterations 1e9 --tolerance 0 --threads 1`;
  const args = `${line} --checkpoint whole.ckpt --checkpoint-interval 0 --out whole.npy`.split(" ");
  const job = start(process.execPath, [CLI, ...args], { cwd });
  await whileRunning(job, () => savedIterations(path("whole.ckpt")) > 0);
  job.child.kill("SIGINT");
  expect((await job.ended).stderr).toMatch(/whole.npy is kept.*whole.partial.npy/);
  expect(readFileSync(path("whole.npy"), "utf8")).toBe("finished");
  expect((await loadArray(path("whole.partial.npy"))).shape[0]).toBe(14);
});

describe("messages", () => {
  it("refuse what is too large at once", async () => {
    await refuses("simulate --views 1e9 --out s.npy", /views/);
    await refuses("simulate --size 2048 --views 2000 --matrix big.mtx", /non-zeros/);
  });

  it("quote file names in a suggested command", async () => {
    const { stdout } = await run(["simulate", "--size", 8, "--out", "my scan.npz"]);
    expect(stdout).toContain('fejer reconstruct "my scan.npz"');
  });

  it.skipIf(!existsSync("/dev/full"))("say that stdout is full", () => {
    const full = openSync("/dev/full", "w");
    const { status, stderr } = spawnSync(process.execPath, [CLI, "info", "A.mtx"], {
      cwd,
      stdio: ["ignore", full, "pipe"],
    });
    closeSync(full);
    expect([status, String(stderr)]).toEqual([
      2,
      expect.stringMatching(/^fejer: Cannot write the standard output: the disk is full[^\n]*\n$/),
    ]);
  });
});

it.each([writeTiff, writeMrc, writeNrrd, writeNifti])("reads back what %o writes", async (writer) => {
  expect(plain(await readArray(writer(volume, { voxel: 0.5 })))).toEqual(volume);
  expect(() => writer(volume, { voxel: 0 })).toThrow(/positive length/);
});

const python = (source) => spawnSync("/usr/bin/python3", ["-c", source], { cwd, encoding: "utf8" });
const hasReaders = python("import mrcfile, nibabel, tifffile").status === 0 && !spawnSync("teem-unu").error;

describeIfPresent(
  hasReaders,
  "Debian's python3-mrcfile, -nibabel, -tifffile and teem-apps",
  "other programs",
  () => {
    const reconstructed = async (name) => {
      const { code, stderr } = await run(
        `${STACK} --iterations 1 --precision f64 --detector-pixel 0.04 --pixel 0.05 --size 20 --out ${name}`,
      );
      expect(code, stderr).toBe(0);
    };

    it.each([
      [
        "v.tif",
        `f = tifffile.TiffFile("v.tif"); a = f.asarray(); m = f.imagej_metadata; assert m["unit"] == "mm"
size = [d / n for n, d in (f.pages[0].tags[k + "Resolution"].value for k in "XY")] + [m["spacing"]]`,
      ],
      [
        "v.mrc",
        `assert mrcfile.validate("v.mrc"); f = mrcfile.open("v.mrc"); a = f.data; assert f.header.dmax == a.max()
size = [s / 1e7 for s in f.voxel_size.item()]`,
      ],
      [
        "v.nii.gz",
        `f = nibabel.load("v.nii.gz"); a = numpy.asarray(f.dataobj).T; size = f.header.get_zooms()
assert f.header.get_xyzt_units()[0] == "mm" and numpy.allclose(f.get_qform(), f.get_sform())`,
      ],
    ])("open %s with its values and its voxel size", async (name, source) => {
      await reconstructed(name);
      const { stdout, stderr } = python(`import json, mrcfile, nibabel, numpy, tifffile\n${source}
print(json.dumps([str(a.dtype), a.shape, [round(float(s), 7) for s in size], a.ravel().tolist()]))`);
      const { data } = await loadArray(path(name));
      expect(JSON.parse(stdout.trim().split("\n").at(-1) || "0"), stderr).toEqual([
        "float32",
        [14, 20, 20],
        [0.05, 0.05, 0.04],
        [...data],
      ]);
    });

    it("open v.nrrd with its values and its voxel size", async () => {
      await reconstructed("v.nrrd");
      const text = execFileSync("teem-unu", ["save", "-i", "v.nrrd", "-f", "nrrd", "-e", "ascii"], {
        cwd,
        encoding: "utf8",
      });
      const [header, values] = text.split("\n\n");
      const steps = /space directions: (.*)/
        .exec(header)[1]
        .match(/[-\d.]+/g)
        .map(Number);
      expect(steps).toEqual([0.05, 0, 0, 0, -0.05, 0, 0, 0, 0.04]);
      const { data } = await loadArray(path("v.nrrd"));
      expect(values.trim().split(/\s+/).map(Number)).toEqual(
        Array.from(data, (value) => expect.closeTo(value, 5)),
      );
    });
  },
);
