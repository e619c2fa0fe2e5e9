import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { ROOT } from "../support/cli.js";
import { describeShared, sharedPath } from "../support/shared.js";
import { expectSameArray, inEachBrowser, SOON } from "./driver.js";

const SMALL = "reconstruct?size=128&iterations=5";

inEachBrowser("the playground's slices", (visit, folder) => {
  async function simulated(name, ...flags) {
    const { code } = await folder.run([
      "simulate",
      "foam",
      "--size",
      64,
      "--views",
      40,
      ...flags,
      "--out",
      name,
    ]);
    expect(code).toBe(0);
    return folder.path(name);
  }

  it("opens on a run in which the superiorized image is the best, beside the true phantom", async () => {
    const user = await visit("reconstruct");
    expect(await user.ended()).toMatch(/^Done/);
    const [baseline, twin, superiorized] = await user.figures("PSNR");
    expect(twin).toBeGreaterThan(baseline);
    expect(superiorized).toBeGreaterThan(twin + 1);
    expect(new Set((await user.greys("truth"))[0]).size).toBeGreaterThan(3);
    expect(await user.texts("dfn")).toEqual(expect.arrayContaining(["Superiorization", "twin"]));
    await user.expectCommandToMatch();
  });

  it("follows its settings, and so do the command and the address", async () => {
    const user = await visit(SMALL);
    const lists = {
      Object: "Foam",
      Noise: "10⁴ photons",
      Method: "String averaging",
      "Download as": "NumPy",
    };
    for (const pair of Object.entries({ ...lists, Zoom: 2 })) await user.set(...pair);
    const typed = { Views: "24", Strings: "3", "Steps N": "5", "Step ratio α": "0,9", Iterations: "7" };
    for (const pair of Object.entries(typed)) await user.type(...pair);
    expect(await user.ended()).toMatch(/^Done: 7 iterations/);
    const { command } = await user.expectCommandToMatch();
    expect(command).toMatch(/foam.*--views 24.*--method dsap --strings 3.*--step-ratio 0\.9 /s);

    await user.press("Benchmark");
    await user.find("Measure");
    await user.press("Reconstruct");
    await user.find("Run");
    await user.page.reload();
    await user.ended();
    expect([await user.text(".command pre"), await user.read("Zoom")]).toEqual([command, "2"]);
  });

  it("runs on a click or a double click that leaves a field, and downloads what was typed", async () => {
    const user = await visit(SMALL);
    for (const [views, count] of [
      ["60", 1],
      ["20", 2],
    ]) {
      await user.fill("Views", views);
      await user.press("Run", { count });
      expect(await user.ended()).toMatch(/^Done/);
      expect(await user.text(".notes")).toMatch(`${views} parallel-beam views`);
    }
    await user.fill("Views", "12");
    expect((await user.expectCommandToMatch()).command).toContain("--views 12");
    await user.fill("Views", "14");
    await user.press("Copy");
    await user.expectText(".command", /--views 14.*(Copied|Ctrl-C)/s);
  });

  it("offers a command that writes the PNG as it is shown", async () => {
    const user = await visit(SMALL);
    await user.ended();
    await user.set("Download as", "PNG, as shown");
    await user.set("White level, %", 35);
    const { command, data } = await user.expectCommandToMatch();
    expect(command).toContain("--window 0:0.175");
    expectSameArray({ data }, { data: (await user.greys("superiorized"))[0] });
  });

  it("gives the same image when what auto shows is typed in", async () => {
    const user = await visit("reconstruct?size=128&photons=10000&views=60");
    const before = await user.download();
    for (const name of ["Relaxation λ", "Steps N", "Step ratio α", "Iterations", "Step scale γ"]) {
      const shown = await user.read(name, "placeholder");
      await user.type(name, shown.replace("auto: ", ""));
      // Only the step scale is shown rounded.
      expectSameArray(await user.download(), before, name === "Step scale γ" ? 5e-3 : 1e-6);
    }
    expect((await user.expectCommandToMatch()).command).toMatch(
      /--relaxation .*--damping|--damping .*--relaxation /,
    );
  });

  it("starts the threads of run after run from the page, where Firefox cannot hang on them", async () => {
    const user = await visit(`${SMALL}&photons=10000&views=60`);
    await user.ended();
    await user.page.evaluate(() => {
      window.threads = { started: 0, ended: 0 };
      window.Worker = class extends Worker {
        constructor(url, options) {
          super(url, options);
          if (!options) threads.started++;
          this.terminate = () => {
            if (!options && !this.isOver) threads.ended++;
            this.isOver = true;
            super.terminate();
          };
        }
      };
    });
    for (let run = 0; run < 8; run++) {
      await user.press("Run");
      expect(await user.ended()).toMatch(/^Done/);
    }
    const { started, ended, cores } = await user.page.evaluate(() => ({
      ...threads,
      cores: navigator.hardwareConcurrency,
    }));
    expect(started).toBeGreaterThanOrEqual(8 * (cores - 1));
    expect(ended).toBe(started);
  });

  it("can be stopped, and keeps what it has", async () => {
    const user = await visit("reconstruct?size=512&iterations=10000");
    await user.expectText(".state", /^Iteration \d+ of 10000/);
    await user.press("Stop");
    expect(await user.ended()).toMatch(/^Stopped\. Iteration \d+/);
    expect((await user.expectCommandToMatch()).command).toMatch(/--iterations \d{1,3} /);
  });

  it("puts bad settings and broken files in words, and goes on", async () => {
    const user = await visit(SMALL);
    await user.type("Views", "many");
    expect(await user.ended()).toMatch(/Views must be a whole number.*many/);
    await user.type("Views", "12");
    await user.type("Relaxation λ", "2.5");
    expect(await user.ended()).toMatch(/relaxation.* must be/i);
    await user.type("Relaxation λ", "");

    const whole = readFileSync(join(ROOT, "test/io/fixtures/scan.h5"));
    folder.write("<b>cut.h5", whole.subarray(0, whole.length >> 1));
    await user.load(folder.path("<b>cut.h5"));
    await user.expectText(".alert", "<b>cut.h5");
    expect(await user.read("Download", "disabled")).toBe(true);
    await user.set("Object", "Disk");
    expect(await user.ended()).toMatch(/^Done/);
  });

  it("keeps nothing of the last run once a setting is refused", async () => {
    const user = await visit(SMALL);
    await user.ended();
    await user.type("Strings", "0");
    await user.load(await simulated("other.npz"));
    await user.expectText("select", "other.npz");
    expect(await user.ended()).toMatch(/Strings must be/);
    for (const kind of ["truth", "baseline", "twin", "superiorized"])
      expect(await user.greys(kind)).toEqual([[0]]);
    expect([await user.text(".command pre"), await user.figures("Residual")]).toEqual(["", []]);
    expect(await user.read("Download", "disabled")).toBe(true);
  });

  it("asks for the angles of a bare sinogram, and keeps them in the address", async () => {
    const path = await simulated("it's a scan.npy");
    const user = await visit(SMALL);
    await user.load(path);
    await user.expectText(".alert", /holds no angles.*“Angles”/);
    await user.type("Angles", "0:180");
    const { command } = await user.expectCommandToMatch();

    await user.page.reload();
    await user.expectText(".settings", /settings for “it's a scan.npy”/);
    await user.load(path);
    await expect.poll(() => user.text(".command pre"), SOON).toBe(command);
  });

  it("calibrates a fan that turns the other way, and says what it found", async () => {
    const path = await simulated(
      "fan.npy",
      "--source-origin",
      100,
      "--source-detector",
      150,
      "--angles",
      "0:360",
    );
    const settings = "scan.angles=0:-360&scan.sourceOrigin=100&scan.sourceDetector=150";
    const user = await visit(`${SMALL}&scan=fan.npy&${settings}`);
    await user.load(path);
    // The warning unfolds the control that it names.
    await user.expectText(".warning", "“Calibrate”");
    await user.ended();
    await user.press("Calibrate");
    await user.expectText(".notes", /Found in the data: source to axis .*direction -1/);
    expect((await user.expectCommandToMatch()).command).toContain("--calibrate");
  });

  describeShared("with public data", () => {
    it("reconstructs tooth.h5 and finds its axis", async () => {
      symlinkSync(sharedPath("data/ct/tooth.h5"), folder.path("tooth.h5"));
      const user = await visit("reconstruct?scan=tooth.h5&scan.views=0::6&iterations=8&size=128");
      await user.load(folder.path("tooth.h5"));
      await user.expectText(".notes", "slice 1 of 0 to 1");
      expect(await user.ended()).toMatch(/^Done: 8/);
      expect(await user.read("Centre", "placeholder")).toMatch(/auto: 29[56]/);
      const [baseline, twin, superiorized] = await user.figures("Variation");
      expect(superiorized).toBeLessThan(Math.min(baseline, twin));
      await user.expectCommandToMatch();
    });

    it("names the slice in a stack's report, and calls its figures totals", async () => {
      const flags = "--views 0::6 --bin 1 --size 64 --pixel 10 --iterations 2 --report tooth.html".split(" ");
      expect((await folder.run(["reconstruct", sharedPath("data/ct/tooth.h5"), ...flags])).code).toBe(0);
      const user = await visit("benchmark");
      await user.page.goto(`file://${folder.path("tooth.html")}`);
      expect(await user.texts("h2")).toEqual(
        expect.arrayContaining(["Images of slice 1, of 0 to 1", "Result: totals over all 2 slices"]),
      );
    });

    it.for(["htc2022_01a_limited.mat", "ta_subsample73.mat"])("shows %s in greys", async (name) => {
      const user = await visit(`${SMALL}&scan=${name}&scan.bin=4`);
      await user.load(sharedPath("data/ct", name));
      await user.expectText(".notes", name);
      expect(await user.ended()).toMatch(/^Done/);
      const [greys] = await user.greys("superiorized");
      const share = (test) => greys.filter(test).length / greys.length;
      expect(share((grey) => grey === 255)).toBeLessThan(0.01);
      expect(share((grey) => grey > 100)).toBeGreaterThan(0.1);
    });

    it("warns in sight of a missing wedge, and fills it in from what is known of the object", async () => {
      const name = "htc2022_ta_full.mat";
      symlinkSync(sharedPath("data/ct", name), folder.path(name));
      const user = await visit(`reconstruct?size=128&scan=${name}&scan.bin=4&scan.views=0:121`);
      await user.load(folder.path(name));
      await user.expectText(".warning", /wedge.*“Materials”.*“Support”/);
      expect(await user.isInSight(".warning")).toBe(true);
      await user.set("Support", "disc");
      for (const pair of Object.entries({ Materials: "1", "Beam hardening": "auto" }))
        await user.type(...pair);
      expect(await user.ended()).toMatch(/^Done[^,]*$/);
      expect(await user.text(".notes")).toMatch(/Materials: 0\.0[34].*Beam hardening: 1, /);
      const [greys] = await user.greys("superiorized");
      expect(greys.filter((grey) => grey > 30 && grey < 180).length).toBeLessThan(0.08 * greys.length);
      expect(Math.max(...greys)).toBeLessThan(255);
      await user.expectCommandToMatch();
    });

    it("says that a linear program is no scan, as the command does", async () => {
      const path = sharedPath("data/lp/afiro.mps.gz");
      const user = await visit(SMALL);
      await user.load(path);
      await user.expectText(".alert", "is no scan");
      await user.type("Angles", "0:180");
      expect(await user.ended()).toMatch("is no scan");
      await folder.refuses(["reconstruct", path, "--angles", "0:180"], "is no scan");
    });
  });
});
