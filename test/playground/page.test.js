import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { serveFolder } from "../browser/pages.js";
import { ROOT } from "../support/cli.js";
import { inEachBrowser, PHONE, SOON } from "./driver.js";

const SMALL = "reconstruct?size=128&iterations=5";

inEachBrowser("the playground's page", (visit, folder) => {
  it("keeps a setting's effect, and a bad file's message, in sight on a phone", async () => {
    const user = await visit(SMALL, { viewport: PHONE });
    await user.press("Settings");
    await user.type("Steps N", "3");
    expect(await user.ended()).toMatch(/^Done/);
    for (const selector of [".superiorized .frame", ".twin .frame", ".state", "input:focus"])
      expect(await user.isInSight(selector), selector).toBe(true);
    folder.write("bad.h5", "no scan");
    await user.load(folder.path("bad.h5"));
    await user.expectText(".alert", "bad.h5");
    expect(await user.isInSight(".alert")).toBe(true);
  });

  it("keeps a message in sight on a desktop that is scrolled down", async () => {
    const user = await visit(SMALL, { viewport: { width: 1200, height: 500 } });
    await user.ended();
    await user.page.evaluate(() => scrollTo(0, document.body.scrollHeight));
    await user.type("Step scale γ", "-1");
    expect(await user.ended()).toMatch("Step scale γ must be");
    expect(await user.page.evaluate(() => scrollY)).toBeGreaterThan(200);
    expect(await user.isInSight(".alert")).toBe(true);
  });

  it("shows the negative condition's sliders and its picture together on a phone", async () => {
    const user = await visit("condition", { viewport: PHONE });
    await user.expectText(".verdict", /./);
    await user.press("Settings");
    const parts = [".picture", ".verdict", ...[1, 2, 3].map((n) => `.slider:nth-of-type(${n}) input`)];
    await expect.poll(() => Promise.all(parts.map(user.isInSight)), SOON).toEqual(parts.map(() => true));
  });

  it("gives a control's help by key and by tap", async () => {
    const user = await visit(SMALL);
    await (await user.find("Noise")).press("Tab");
    await user.page.keyboard.press("Enter");
    expect(await user.text(".help:not([hidden])")).toMatch("Fewer photons give more noise");
    await user.press("Help on Noise");
    expect(await user.text(".help:not([hidden])")).toBe("");
  });

  it("benchmarks on a plain static host, and says why it has no threads there", async () => {
    const host = await serveFolder(join(ROOT, "dist"));
    onTestFinished(host.close);
    const user = await visit("benchmark?size=128", { url: `${host.url}playground/` });
    await user.press("Measure", { count: 2 });
    expect(await user.ended()).toMatch(/^Measured.*128 × 128/);
    const timed = expect.stringMatching(/^\d+\.\d×$/);
    expect(await user.texts(".race output")).toEqual(["1.0×", timed, timed, "–", timed]);
    expect(await user.text(".race")).toContain("not cross-origin isolated");
  });

  it("fits a narrow screen, and loads no plot or file reader that it does not use", async () => {
    const user = await visit("condition", { viewport: { width: 340, height: 700 } });
    await user.expectText(".verdict", /./);
    const bytes = await user.page.evaluate(() =>
      performance.getEntriesByType("resource").reduce((sum, { decodedBodySize }) => sum + decodedBodySize, 0),
    );
    expect(bytes).toBeLessThan(500_000);
    for (const [name, part] of [
      ["Reconstruct", ".panel"],
      ["Benchmark", ".race"],
      ["Negative condition", ".picture"],
    ]) {
      await (await user.find(name)).press("Enter");
      await user.page.waitForSelector(part);
      await user.press("Settings");
      const overhang = () => document.documentElement.scrollWidth - document.documentElement.clientWidth;
      expect(await user.page.evaluate(overhang)).toBe(0);
    }
  });
});
