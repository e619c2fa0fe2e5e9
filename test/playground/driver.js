// Works the playground as a user does, in Chromium and in a stock Firefox.

import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import puppeteer from "puppeteer-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { readArray } from "../../dist/io.js";
import { chromiumPath, firefoxPath, firefoxPreferences, startPlayground } from "../browser/pages.js";
import { run } from "../browser/support.js";
import { CLI, workFolder } from "../support/cli.js";
import { describeIfPresent } from "../support/shared.js";

export const SOON = { timeout: 300_000, interval: 100 };
export const [DESKTOP, PHONE] = [
  { width: 1360, height: 800 },
  { width: 390, height: 720 },
];

const launchOptions = {
  Chromium: (downloads) => ({
    executablePath: chromiumPath,
    args: ["--disable-gpu", "--disable-quic", ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])],
    downloadBehavior: { policy: "allow", downloadPath: downloads },
  }),
  Firefox: (downloads, url) => ({
    browser: "firefox",
    executablePath: firefoxPath,
    extraPrefsFirefox: {
      ...firefoxPreferences(new URL(url)),
      "browser.download.folderList": 2,
      "browser.download.dir": downloads,
      "browser.download.alwaysOpenPanel": false,
    },
  }),
};

const norm = (values) => Math.sqrt(values.reduce((sum, value) => sum + value * value, 0));

export function expectSameArray(shown, written, share = 0.005) {
  expect(shown.shape).toEqual(written.shape);
  const difference = Float64Array.from(shown.data, (value, j) => value - written.data[j]);
  expect(norm(difference)).toBeLessThan(share * norm(written.data));
}

class Visitor {
  constructor(page, folder, browserName) {
    Object.assign(this, { page, folder, browserName });
  }

  /** The visible control with this label, or the button with this text. */
  find(name) {
    const search = (name) => {
      const shown = (element) => element.checkVisibility();
      const named = (element) => (element.ariaLabel ?? element.textContent) === name;
      const [element] = [...document.querySelectorAll("label, button, summary, a")]
        .filter(named)
        .filter(shown);
      return element?.control ?? element;
    };
    return this.page.waitForFunction(search, { polling: 50 }, name);
  }

  async press(name, options) {
    await (await this.find(name)).click(options);
  }

  /** Types over a field's text, and stays in the field. */
  async fill(name, text) {
    const field = await this.find(name);
    await field.evaluate((input) => {
      input.focus();
      input.select();
    });
    await (text ? this.page.keyboard.type(text) : this.page.keyboard.press("Backspace"));
  }

  async type(name, text) {
    await this.fill(name, text);
    await this.page.keyboard.press("Enter");
  }

  /** Sets a list or a slider. */
  async set(name, value) {
    await (await this.find(name)).evaluate((control, value) => {
      control.value = [...(control.options ?? [])].find(({ text }) => text === value)?.value ?? value;
      for (const type of ["input", "change"]) control.dispatchEvent(new Event(type, { bubbles: true }));
    }, String(value));
  }

  async read(name, property = "value") {
    return (await this.find(name)).evaluate((control, property) => control[property], property);
  }

  texts = (selector) => this.page.$$eval(selector, (all) => all.map(({ textContent }) => textContent));
  text = async (selector) => (await this.texts(selector)).join("\n");
  expectText = (selector, wanted) => expect.poll(() => this.text(selector), SOON).toMatch(wanted);

  async load(paths, picker = "Drop a scan, or choose files…") {
    await (await this.page.$(`input[aria-label="${picker}"]`)).uploadFile(...[paths].flat());
  }

  /** Only Chromium can be made to drop a folder. In Firefox its files are picked. */
  async dropFolder(path) {
    if (this.browserName === "Firefox") return this.load(readdirSync(path).map((name) => join(path, name)));
    const devtools = await this.page.createCDPSession();
    const data = { items: [], files: [path], dragOperationsMask: 1 };
    for (const type of ["dragEnter", "dragOver", "drop"])
      await devtools.send("Input.dispatchDragEvent", { type, x: 700, y: 300, data });
    await this.expectText("select", path.split("/").at(-1));
  }

  /** Waits until the job has ended and been drawn, and gives the status line and the error. */
  async ended() {
    await this.page.waitForSelector('.run-bar [aria-busy="false"]');
    await this.drawn();
    return (await this.text(".pinned :is([role=status], [role=alert])")).trim();
  }

  drawn = () => this.page.evaluate(() => new Promise((done) => requestAnimationFrame(() => done())));

  /** One figure of the panels that have it, in their order. */
  async figures(name) {
    const readings = (await this.texts(".panel dl div")).filter((text) => text.startsWith(name));
    return readings.map((text) => Number.parseFloat(text.slice(name.length)));
  }

  /** The greys of each canvas of a panel. */
  async greys(kind) {
    await this.drawn();
    return this.page.$$eval(`.panel.${kind} canvas`, (canvases) =>
      canvases.map((canvas) => {
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        return Array.from(data.filter((_, at) => at % 4 === 0));
      }),
    );
  }

  /** Whether all of an element is on the screen, with nothing over it. */
  isInSight = (selector) =>
    this.page.$eval(selector, (element) => {
      const { left, top, width, height } = element.getBoundingClientRect();
      return [0.1, 0.9].every((share) =>
        element.contains(document.elementFromPoint(left + width / 2, top + share * height)),
      );
    });

  /** Presses Download, and gives the file's name and its array. */
  async download() {
    const downloads = this.folder.path("downloads");
    for (const name of readdirSync(downloads)) rmSync(join(downloads, name));
    await this.press("Download");
    const name = `superiorized.${await this.read("Download as")}`;
    const path = join(downloads, name);
    const isWhole = () => existsSync(path) && statSync(path).size > 0 && readdirSync(downloads).length === 1;
    await expect.poll(isWhole, SOON).toBe(true);
    return { name, ...(await readArray(readFileSync(path))) };
  }

  /** The download must be what the offered command writes. Gives the command and the array. */
  async expectCommandToMatch() {
    const shown = await this.download();
    const command = await this.text(".command pre");
    const script = `fejer() { "${process.execPath}" "${CLI}" "$@"; }\n${command}`;
    await run("sh", ["-ec", script], { cwd: this.folder.cwd });
    expectSameArray(shown, await readArray(readFileSync(this.folder.path(shown.name))));
    return { command, ...shown };
  }
}

/** Declares the same tests for each browser. `body` gets `visit`, and the folder that commands run in. */
export function inEachBrowser(title, body) {
  for (const [name, path] of Object.entries({ Chromium: chromiumPath, Firefox: firefoxPath }))
    describeIfPresent(path, name, `${title}, in ${name}`, () => {
      const folder = workFolder();
      let [browser, server] = [];
      beforeAll(async () => {
        mkdirSync(folder.path("downloads"));
        server = await startPlayground();
        browser = await puppeteer.launch({
          ...launchOptions[name](folder.path("downloads"), server.url),
          timeout: SOON.timeout,
          protocolTimeout: SOON.timeout,
        });
      });
      afterAll(() => Promise.all([browser?.close(), server?.close()]));

      /** Every test also asks that the page logs no error and calls on no other server. */
      async function visit(address, { url = server.url, viewport = DESKTOP } = {}) {
        const page = await browser.newPage();
        const errors = [];
        page.setDefaultTimeout(SOON.timeout);
        page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
        page.on("pageerror", (error) => errors.push(String(error)));
        onTestFinished(async () => {
          const loaded = await page.evaluate(() =>
            performance.getEntriesByType("resource").map(({ name }) => name),
          );
          await page.close();
          expect([
            ...errors,
            ...loaded.filter((name) => /^http/.test(name) && !name.startsWith(url)),
          ]).toEqual([]);
        });
        await page.setViewport(viewport);
        await page.goto(`${url}#${address}`);
        await page.waitForSelector(".view");
        return new Visitor(page, folder, name);
      }
      body(visit, folder, name);
    });
}
