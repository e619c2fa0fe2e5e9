// What earlier releases promised: their public names remain, and their checkpoints resume.
import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { readArray } from "../dist/io.js";
import { ROOT, workFolder } from "./support/cli.js";
import { describeShared, sharedPath } from "./support/shared.js";

const readJson = (path) => JSON.parse(readFileSync(path, "utf8"));
const releases = existsSync(sharedPath("released")) ? readdirSync(sharedPath("released")) : [];

/** Every name of a surface, with its place: "flags solve --rhs". A list is an array, or words in one string. */
function namesOf(surface) {
  if (typeof surface === "string") return surface.split(" ");
  if (Array.isArray(surface)) return surface;
  return Object.entries(surface).flatMap(([key, part]) => namesOf(part).map((name) => `${key} ${name}`));
}

describeShared("releases", () => {
  it("are there to test", () => expect(releases).not.toEqual([]));

  describe.each(releases)("%s", (release) => {
    const folder = sharedPath("released", release);
    const cases = readJson(join(folder, "cases.json"));
    const { cwd, path, json } = workFolder();
    beforeAll(() => cpSync(folder, cwd, { recursive: true }));

    it("has no public name that surface.json lacks", () => {
      const current = new Set(namesOf(readJson(join(ROOT, "test/surface.json"))));
      expect(namesOf(readJson(join(folder, "surface.json"))).filter((name) => !current.has(name))).toEqual(
        [],
      );
    });

    it("has a command for each checkpoint", () => {
      const saved = readdirSync(folder).flatMap((file) => file.match(/.*(?=\.ckpt$)/) ?? []);
      expect(Object.keys(cases).sort()).toEqual(saved.sort());
    });

    it.runIf(release === "35c31b0")(
      "resumes a scan that is now cleaned differently, and says so",
      async () => {
        cpSync(join(folder, "parallel.ckpt"), path("cleaned.ckpt"));
        const line =
          "reconstruct parallel.npz --background 0.01 --iterations 9 --checkpoint cleaned.ckpt --resume";
        const { warnings, iterations } = await json(line);
        expect([iterations, warnings.join()]).toEqual([
          9,
          expect.stringContaining("cleaned scans differently"),
        ]);
      },
    );

    it.each(Object.entries(cases))("resumes %s.ckpt", async (name, command) => {
      await json(
        `${command} --iterations 9 --threads 1 --checkpoint ${name}.ckpt --resume --out ${name}.out.npy`,
      );
      const [actual, expected] = await Promise.all(
        ["out", "expected"].map((kind) => readArray(readFileSync(path(`${name}.${kind}.npy`)))),
      );
      expect(actual.shape).toEqual(expected.shape);
      const norm = (values) => Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0));
      const error = Float64Array.from(expected.data, (value, j) => actual.data[j] - value);
      expect(norm(error) / norm(expected.data)).toBeLessThanOrEqual(1e-3);
    });
  });
});
