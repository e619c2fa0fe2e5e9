import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { readArray } from "../../src/io/index.js";
import { workFolder } from "../support/cli.js";

const { cwd, path, json, refuses } = workFolder();

it("fejer demo beats its twin, and draws the phantom and both images side by side", async () => {
  const result = await json("demo");
  expect(result.psnr).toBeGreaterThanOrEqual(50);
  expect(result.twin.psnr).toBeLessThan(35);
  expect(result.objective).toBeLessThan(result.twin.objective);
  expect(readdirSync(cwd)).toEqual(["fejer-demo.png"]);

  const { shape, data } = await readArray(readFileSync(path("fejer-demo.png")));
  const [height, width] = shape;
  expect(height).toBe(256);
  const errorOfPanel = (left) =>
    data.reduce((sum, value, j) => (j % width < height ? sum + Math.abs(data[j + left] - value) : sum), 0);
  expect(errorOfPanel(width - height)).toBeLessThan(errorOfPanel((width - height) / 2) / 5);
});

it.each([
  ["head.npy", ".png"],
  ["absent/head.png", "absent"],
])("fejer demo refuses to write %s", (out, message) => refuses(`demo --out ${out}`, message));
