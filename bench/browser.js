// node bench/browser.js [ROUNDS]
// A page's sweep against Node's, and how long the playground's main thread is ever held up by a large run.
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import {
  ISOLATION,
  jobEnded,
  launchChromium,
  openPage,
  serveFolder,
  startPlayground,
} from "../test/browser/pages.js";
import { prepareSweep } from "./browser-sweep.js";
import { median, race } from "./race.js";

const rounds = Number(process.argv[2] ?? 9);
const round = (value) => Number(value.toPrecision(3));

async function compareSweeps(browser, url, threads) {
  const { page } = await openPage(browser, `${url}dist/playground/licenses.txt`);
  const inPage = await page.evaluateHandle(
    async (threads) => (await import("/bench/browser-sweep.js")).prepareSweep(threads),
    threads,
  );
  const contestants = [
    { name: "Node", pass: await prepareSweep(threads) },
    { name: "page", pass: () => inPage.evaluate((sweep) => sweep()), close: () => page.close() },
  ];
  const [node, { ms, ratio, lowest, highest }] = await race(contestants, rounds);
  return {
    threads,
    "Node, ms": round(node.ms),
    "page, ms": round(ms),
    "page ÷ Node": round(1 / ratio),
    range: `${round(1 / highest)}–${round(1 / lowest)}`,
  };
}

/** The milliseconds between frames, from the press of Run to the end of the run. */
async function frameGaps(browser, url) {
  const { page } = await openPage(browser, url, { viewport: { width: 1360, height: 900 } });
  await page.getByLabel("Image", { exact: true }).selectOption("512 × 512");
  await page.getByRole("textbox", { name: "Views" }).fill("180");
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Stop" }).click();
  const times = await page.evaluateHandle(() => {
    const times = [];
    const note = () => times.push(performance.now()) && requestAnimationFrame(note);
    note();
    return times;
  });
  const devtools = await page.context().newCDPSession(page);
  await devtools.send("Performance.enable", { timeDomain: "threadTicks" });
  await page.getByRole("button", { name: "Run" }).click();
  console.log(await jobEnded(page));
  const { metrics } = await devtools.send("Performance.getMetrics");
  console.log(
    `The main thread worked for ${round(metrics.find(({ name }) => name === "TaskDuration").value)} s in all`,
  );
  return times.evaluate((times) => times.slice(1).map((time, i) => time - times[i]));
}

const browser = await launchChromium();
const files = await serveFolder(fileURLToPath(new URL("..", import.meta.url)), ISOLATION);
const playground = await startPlayground();
try {
  console.log(
    `Node ${process.versions.node}, Chromium ${browser.version()}, ${availableParallelism()} cores`,
  );
  console.log("\nOne matrix-free sweep: 512 × 512, 180 views, f32");
  const rows = [];
  for (const threads of new Set([1, Math.min(8, availableParallelism())]))
    rows.push(await compareSweeps(browser, files.url, threads));
  console.table(rows);
  console.log("\nThe playground, reconstructing 512 × 512 from 180 views");
  const gaps = await frameGaps(browser, playground.url);
  console.log(`Between frames: median ${round(median(gaps))} ms, longest ${round(Math.max(...gaps))} ms`);
} finally {
  files.close();
  await Promise.all([browser.close(), playground.close()]);
}
