import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { evenAngles, parallelBeam, project, sheppLogan } from "../../dist/ct.js";
import { readArray, writeTiff } from "../../dist/io.js";
import { CLI, ROOT, workFolder } from "../support/cli.js";
import { describeIfPresent, describeShared, sharedPath } from "../support/shared.js";
import { chromiumPath, jobEnded, launchChromium, openPage, serveFolder, startPlayground } from "./pages.js";
import { run } from "./support.js";

const SOON = { timeout: 60_000 };

async function type(page, name, text) {
  await page.getByRole("textbox", { name, exact: true }).fill(text);
  await page.keyboard.press("Enter");
}

async function drop(page, name, bytes) {
  const dataTransfer = await page.evaluateHandle(
    ([name, base64]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], name));
      return transfer;
    },
    [name, bytes.toString("base64")],
  );
  await page.locator(".panels").dispatchEvent("drop", { dataTransfer });
}

/** One figure of the three panels, in their order. */
const figures = async (page, name) =>
  (await page.locator(`.panel dt:text("${name}") + dd`).allTextContents()).map(Number.parseFloat);

const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const choose = (page, label, option) => page.getByLabel(label, { exact: true }).selectOption(option);

describeIfPresent(chromiumPath, "Chromium", "the playground", () => {
  const folder = workFolder();
  let browser;
  let server;
  beforeAll(async () => {
    [browser, server] = await Promise.all([launchChromium(), startPlayground()]);
  });
  afterAll(() => Promise.all([browser?.close(), server?.close()]));

  /** Every test also asks that the page logs no error and calls on no other server. */
  async function visit(view, { url = server.url, ...options } = {}) {
    const permissions = ["clipboard-read", "clipboard-write"];
    const { page, errors } = await openPage(browser, `${url}#${view}`, { permissions, ...options });
    page.on(
      "request",
      (request) =>
        /^(blob|data):/.test(request.url()) || request.url().startsWith(url) || errors.push(request.url()),
    );
    onTestFinished(async () => {
      await page.close();
      expect(errors).toEqual([]);
    });
    return page;
  }

  /** The downloaded image must be the one that the copied command writes. */
  async function expectCommandToMatch(page) {
    const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Download")]);
    await press(page, "Copy");
    const command = await page.evaluate(() => navigator.clipboard.readText());
    const script = `fejer() { "${process.execPath}" "${CLI}" "$@"; }\n${command}`;
    await run("sh", ["-ec", script], { cwd: folder.cwd });
    const paths = [await download.path(), folder.path(download.suggestedFilename())];
    const [shown, written] = await Promise.all(paths.map((path) => readArray(readFileSync(path))));
    const norm = (values) => Math.sqrt(values.reduce((sum, value) => sum + value * value, 0));
    expect(shown.shape).toEqual(written.shape);
    expect(norm(shown.data.map((value, j) => value - written.data[j]))).toBeLessThan(
      0.005 * norm(written.data),
    );
    return command;
  }

  describe("Reconstruct", () => {
    it("opens on a run in which the superiorized image is the best", async () => {
      const page = await visit("reconstruct");
      expect(await jobEnded(page)).toMatch(/^Done/);
      const [baseline, twin, superiorized] = await figures(page, "PSNR");
      expect(twin).toBeGreaterThan(baseline);
      expect(superiorized).toBeGreaterThan(twin + 1);
      await expectCommandToMatch(page);
    });

    it("follows its settings, and so does the command", async () => {
      const page = await visit("reconstruct");
      await choose(page, "Object", "Foam");
      await choose(page, "Image", "128 × 128");
      await choose(page, "Noise", "10⁴ photons");
      await choose(page, "Method", "String averaging");
      await choose(page, "Download as", "NumPy");
      for (const pair of Object.entries({
        Views: "24",
        Strings: "3",
        "Steps N": "5",
        "Step ratio α": "0,9",
        Iterations: "7",
      }))
        await type(page, ...pair);
      expect(await jobEnded(page)).toMatch(/^Done: 7 iterations/);
      expect(await expectCommandToMatch(page)).toMatch(
        /foam.*--views 24.*--method dsap --strings 3.*--step-ratio 0\.9 /s,
      );
    });

    it("can be stopped in a 512² run, and keeps what it has", async () => {
      const page = await visit("reconstruct");
      await choose(page, "Image", "512 × 512");
      await type(page, "Iterations", "10000");
      await page.getByText(/^Iteration \d+ of 10000/).waitFor();
      await press(page, "Stop");
      const [, done] = (await jobEnded(page)).match(/^Stopped\. Iteration (\d+)/);
      expect(await expectCommandToMatch(page)).toContain(`--iterations ${done} `);
    });

    it("puts bad settings and broken files in words, and goes on", async () => {
      const page = await visit("reconstruct");
      const alert = () => page.getByRole("alert").textContent();
      await type(page, "Views", "many");
      expect(await alert()).toMatch(/Views must be a whole number.*many/);
      await type(page, "Views", "12");
      await type(page, "Relaxation λ", "2.5");
      await expect.poll(alert, SOON).toMatch(/relaxation must be/);
      await type(page, "Relaxation λ", "");

      const whole = readFileSync(join(ROOT, "test/io/fixtures/scan.h5"));
      await drop(page, "<b>cut.h5", whole.subarray(0, whole.length >> 1));
      await expect.poll(alert, SOON).toContain("<b>cut.h5");
      expect(await page.getByRole("button", { name: "Download" }).isDisabled()).toBe(true);
      await choose(page, "Object", "Disk");
      expect(await jobEnded(page)).toMatch(/^Done/);
    });

    it("asks for the angles of a bare sinogram", async () => {
      const name = "it's a scan.npy";
      expect((await folder.run(["simulate", "foam", "--size", 64, "--views", 40, "--out", name])).code).toBe(
        0,
      );
      const page = await visit("reconstruct");
      const [chooser] = await Promise.all([
        page.waitForEvent("filechooser"),
        page.getByText("Drop a scan").press("Enter"),
      ]);
      await chooser.setFiles(folder.path(name));
      await page
        .getByRole("alert")
        .getByText(/holds no angles/)
        .waitFor();
      await type(page, "Angles", "0:180");
      expect(await jobEnded(page)).toMatch(/^Done/);
      await expectCommandToMatch(page);
    });

    it("takes a dropped folder of projections, with a flat and a list of angles", async () => {
      const [width, rows, angles] = [48, 3, Array.from(evenAngles(20))];
      const sinogram = await project(parallelBeam({ angles, detectors: width }), sheppLogan(width));
      const frame = (pixel) =>
        writeTiff({ shape: [rows, width], data: new Float32Array(rows * width).map(pixel) });
      mkdirSync(folder.path("SCAN_FOLDER"));
      for (const view of angles.keys()) {
        const counts = (_, at) =>
          900 * Math.exp((-sinogram[view * width + (at % width)] * Math.ceil((at + 1) / width)) / 20);
        folder.write(`SCAN_FOLDER/view_${view}.tif`, frame(counts));
      }
      folder.write(
        "flat.tif",
        frame(() => 900),
      );
      folder.write("angles.txt", angles.join("\n"));

      const page = await visit("reconstruct");
      await jobEnded(page);
      const devtools = await page.context().newCDPSession(page);
      const data = { items: [], files: [folder.path("SCAN_FOLDER")], dragOperationsMask: 1 };
      for (const type of ["dragEnter", "dragOver", "drop"])
        await devtools.send("Input.dispatchDragEvent", { type, x: 700, y: 300, data });
      await page.getByRole("alert").waitFor();
      await page.getByLabel("Flat frames").setInputFiles(folder.path("flat.tif"));
      await page.getByLabel("List of angles").setInputFiles(folder.path("angles.txt"));
      await type(page, "Slice", "2");
      expect(await jobEnded(page)).toMatch(/^Done/);
      expect(await expectCommandToMatch(page)).toContain("--angles angles.txt --slices 2:3 --flat flat.tif");
    });

    describeShared("with a real scan", () => {
      it("reconstructs a dropped tooth.h5 and finds its axis", async () => {
        const tooth = readFileSync(sharedPath("data/ct/tooth.h5"));
        folder.write("tooth.h5", tooth);
        const page = await visit("reconstruct");
        await drop(page, "tooth.h5", tooth);
        await page.getByRole("textbox", { name: "Centre" }).waitFor();
        await type(page, "Views", "0::6");
        await type(page, "Iterations", "8");
        expect(await jobEnded(page)).toMatch(/^Done: 8/);
        expect(await page.getByLabel("Centre").getAttribute("placeholder")).toMatch(/auto: 29[56]/);
        const [baseline, twin, superiorized] = await figures(page, "Variation");
        expect(superiorized).toBeLessThan(Math.min(baseline, twin));
        await expectCommandToMatch(page);
      });
    });
  });

  describe("Negative condition", () => {
    const row = (page, name) => page.getByRole("row", { name }).locator("td").allTextContents();

    it("shows the paper's example, and the run that is worse than its twin", async () => {
      const page = await visit("condition");
      await choose(page, "Preset", "The paper's Example 4.5");
      await expect.poll(() => row(page, "Superiorized"), SOON).toEqual(["(9, 0)", "81", "no"]);
      expect(await row(page, "‖y⁰ − ĉ‖")).toEqual(["5 < 3", "fails"]);
      await choose(page, "Preset", "Example 4.5, from nearer");
      await expect.poll(() => row(page, "‖y⁰ − ĉ‖"), SOON).toEqual(["2.5 < 3", "holds"]);
      await choose(page, "Preset", "Worse than its twin");
      await page.getByText("ended worse than its twin").waitFor();
      expect(await row(page, "Superiorized")).toEqual(["(−3, 0.474)", "9.225", "no"]);
      expect(await row(page, "Twin")).toEqual(["(−3, 0)", "9", "yes"]);
    });

    it("answers the budget, the pointer and the keys", async () => {
      const page = await visit("condition");
      await page.locator(".verdict.unreachable").waitFor();
      await page.getByLabel("Budget").fill("12");
      await page.locator(".verdict.undecided").waitFor();
      expect((await row(page, "Superiorized")).at(-1)).toBe("yes");

      await page.getByRole("button", { name: "The start, at (8.2, −0.8)" }).press("Shift+ArrowUp");
      await page.getByRole("button", { name: "The start, at (8.2, 0.2)" }).waitFor();
      await page
        .locator(".handle.anchor")
        .dragTo(page.locator(".picture"), { targetPosition: { x: 300, y: 350 } });
      await page.locator(".verdict.not-applicable").waitFor();
    });
  });

  it("benchmarks on a plain static host, and says why it has no threads there", async () => {
    const host = await serveFolder(join(ROOT, "dist"));
    onTestFinished(host.close);
    const page = await visit("benchmark", { url: `${host.url}playground/` });
    await choose(page, "Image and views", "128 × 128, 60 views");
    await press(page, "Measure");
    expect(await jobEnded(page)).toMatch(/^Measured/);
    const timed = expect.stringMatching(/^\d+\.\d×$/);
    expect(await page.locator(".race output").allTextContents()).toEqual(["1.0×", timed, timed, "–", timed]);
    expect(await page.locator(".race").textContent()).toContain("not cross-origin isolated");
  });

  it("fits a narrow screen, and loads no plot or file reader that it does not use", async () => {
    const page = await visit("condition", { viewport: { width: 340, height: 700 } });
    await page.locator(".verdict").waitFor();
    const bytes = await page.evaluate(() =>
      performance.getEntriesByType("resource").reduce((sum, { decodedBodySize }) => sum + decodedBodySize, 0),
    );
    expect(bytes).toBeLessThan(400_000);
    for (const name of ["Reconstruct", "Benchmark", "Negative condition"]) {
      await page.getByRole("link", { name }).press("Enter");
      await page.waitForFunction((name) => document.title.startsWith(name), name);
      await page.getByText("Settings").click();
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);
    }
  });
});
