import { mkdirSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { expect, it, onTestFinished } from "vitest";
import { evenAngles, parallelBeam, project, sheppLogan } from "../../dist/ct.js";
import { writeNpy, writeTiff } from "../../dist/io.js";
import { cone, counts, padded, VIEWS, writeViews, xtekct } from "../ct/readers/vendors/support.js";
import { describeShared, sharedPath } from "../support/shared.js";
import { inEachBrowser, SOON } from "./driver.js";

const AXES = ["Slice", "Row", "Column"];

/** The three planes on the page must be those of the volume through the sliders' point. */
async function expectPlanes(user, { shape, data }) {
  const point = await Promise.all(AXES.map((name) => user.read(name, "valueAsNumber")));
  const strides = [shape[1] * shape[2], shape[2], 1];
  for (const [axis, greys] of (await user.greys("superiorized")).entries()) {
    const values = data.filter((_, at) => Math.floor(at / strides[axis]) % shape[axis] === point[axis]);
    const lit = greys.flatMap((grey, at) => (grey > 40 && grey < 255 ? [grey / values[at]] : []));
    expect(greys).toHaveLength(values.length);
    expect(lit.length).toBeGreaterThan(10);
    expect(Math.max(...lit) / Math.min(...lit)).toBeLessThan(1.05);
  }
  return point;
}

inEachBrowser("the playground's volumes", (visit, folder, browser) => {
  it("shows a solid phantom while it is reconstructed, and beats FDK", async () => {
    const user = await visit("reconstruct?beam=cone&side=32&iterations=3000");
    await user.expectText(".state", /^Iteration [1-9]/);
    const early = await user.greys("superiorized");
    await expect.poll(() => user.greys("superiorized"), SOON).not.toEqual(early);
    await user.type("Iterations", "");
    expect(await user.ended()).toMatch(/^Done/);
    const [superiorized, direct] = await user.figures("PSNR");
    expect(superiorized).toBeGreaterThan(direct + 1);
    await user.set("Download as", "NIfTI");
    await expectPlanes(user, await user.expectCommandToMatch());
  });

  it("takes a folder of a parallel stack with a flat and a list of angles, whole or one slice", async () => {
    const [width, rows, angles] = [48, 9, Array.from(evenAngles(20))];
    const sinogram = await project(parallelBeam({ angles, detectors: width }), sheppLogan(width));
    const frame = (pixel) =>
      writeTiff({ shape: [rows, width], data: new Float32Array(rows * width).map(pixel) });
    mkdirSync(folder.path("SCAN_FOLDER"));
    onTestFinished(() => rmSync(folder.path("SCAN_FOLDER"), { recursive: true }));
    for (const view of angles.keys()) {
      const counts = (_, at) =>
        900 * Math.exp((-sinogram[view * width + (at % width)] * (5 + Math.floor(at / width))) / 100);
      folder.write(`SCAN_FOLDER/view_${view}.tif`, frame(counts));
    }
    folder.write(
      "flat.tif",
      frame(() => 900),
    );
    folder.write("angles.txt", angles.join("\n"));

    const user = await visit("reconstruct?size=128&iterations=6");
    await user.dropFolder(folder.path("SCAN_FOLDER"));
    await user.expectText(".alert", "angles");
    await user.load(folder.path("flat.tif"), "Flat frames…");
    await user.load(folder.path("angles.txt"), "List of angles…");
    await user.expectText(".notes", "9 × 48 × 48 volume");
    await expectPlanes(user, await user.expectCommandToMatch());
    await user.type("Slices", "2");
    const { command, shape } = await user.expectCommandToMatch();
    expect([command, shape]).toEqual([
      expect.stringContaining("--slices 2 --angles angles.txt --flat flat.tif"),
      [48, 48],
    ]);
  });

  it("offers binning for a scan that is too large for the tab", async () => {
    const [views, rows, width] = [3, 500, 1000];
    const disc = (_, at) => Math.sqrt(Math.max(0, 300 ** 2 - ((at % width) - 499.5) ** 2)) / 300;
    folder.write(
      "large.npy",
      writeNpy({ shape: [views, rows, width], data: new Float32Array(views * rows * width).map(disc) }),
    );
    const user = await visit(
      "reconstruct?size=128&iterations=1&scan=large.npy&scan.angles=0:180&scan.center=499.5",
    );
    await user.load(folder.path("large.npy"));
    await user.expectText(".alert", /500 × 1000 × 1000 needs about.*Only the middle slice/);
    const [offer] = await user.texts(".alert button");
    await user.press(offer);
    const bin = Number(await user.read("Binning"));
    expect(offer).toBe(`Bin by ${bin}`);
    await user.expectText(".notes", `${Math.floor(width / bin)} volume`);
  });

  it("needs no setting for a scanner's folder, and shows what it doubts", async () => {
    mkdirSync(folder.path("SCAN_FOLDER"));
    onTestFinished(() => rmSync(folder.path("SCAN_FOLDER"), { recursive: true }));
    folder.write("SCAN_FOLDER/part.xtekct", xtekct());
    // The file states another white level.
    writeViews(
      folder.path("SCAN_FOLDER"),
      counts(cone(), 255),
      (view) => `part 1_${padded(view + 1, 4)}.tif`,
    );

    const user = await visit("reconstruct?size=128&iterations=3");
    await user.dropFolder(folder.path("SCAN_FOLDER"));
    await user.expectText(".notes", `${VIEWS} cone-beam views`);
    expect(await user.ended()).toMatch(/^Done/);
    expect(await user.text(".warning")).toMatch("white level");
    expect(await user.isInSight(".warning")).toBe(true);
    await user.expectCommandToMatch();
  });

  describeShared("with public data", () => {
    it("makes the molar's folder a volume that scrolls in three planes, as the command does", async () => {
      const molar = sharedPath("data/cone/molar");
      // Picked files come without their folder's name.
      symlinkSync(molar, folder.path(browser === "Chromium" ? "molar" : "SCAN_FOLDER"));
      const user = await visit("reconstruct?size=128&iterations=3");
      await user.dropFolder(molar);
      await user.expectText(".alert", "angles");
      await user.press("Intensities");
      await user.press("Cone beam");
      await user.press("Geometry and calibration");
      const typed = {
        Centre: "75.1",
        "Source–axis": "480",
        "Source–detector": "960",
        "Detector pixel": "2",
        Binning: "2",
      };
      for (const pair of Object.entries({ ...typed, Angles: "0:240" })) await user.type(...pair);
      expect(await user.ended()).toMatch(/^Done/);
      expect(await user.text(".notes")).toMatch(`${readdirSync(molar).length} cone-beam views`);
      const volume = await user.expectCommandToMatch();

      const middle = await expectPlanes(user, volume);
      await (await user.find("Slice")).press("ArrowRight");
      await expect.poll(() => user.read("Slice", "valueAsNumber"), SOON).toBe(middle[0] + 1);
      const plane = await user.page.$('.superiorized [data-plane="0"]');
      const { width, height } = await plane.boundingBox();
      await plane.click({ offset: { x: 0.45 * width, y: 0.55 * height } });
      const { x, y } = await plane.boundingBox();
      await user.page.mouse.move(Math.round(x + 0.45 * width), Math.round(y + 0.55 * height));
      await user.page.mouse.wheel({ deltaY: 100 });
      await expect.poll(() => user.read("Slice", "valueAsNumber"), SOON).toBe(middle[0] + 2);
      const [, row, column] = await expectPlanes(user, volume);
      expect([row > middle[1], column < middle[2]]).toEqual([true, true]);
      expect((await user.greys("baseline")).map(({ length }) => length > 1000)).toEqual([true, true, true]);
    });
  });
});
