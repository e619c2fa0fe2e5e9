// The browsers, and servers for them to visit.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { delimiter, extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const findProgram = (...names) =>
  names
    .flatMap((name) => (process.env.PATH ?? "").split(delimiter).map((at) => join(at, name)))
    .find(existsSync);

export const chromiumPath =
  process.env.CHROMIUM ?? findProgram("chromium", "chromium-browser", "google-chrome");

export const firefoxPath = process.env.FIREFOX ?? findProgram("firefox-esr", "firefox");

/** The test's own server is the proxy, so Firefox's background requests go no further. */
export const firefoxPreferences = ({ hostname, port }) => ({
  "network.proxy.type": 1,
  "network.proxy.http": hostname,
  "network.proxy.http_port": Number(port),
  "network.proxy.ssl": hostname,
  "network.proxy.ssl_port": Number(port),
  "network.proxy.failover_direct": false,
  "network.proxy.allow_bypass": false,
  "network.dns.disabled": true,
  "network.trr.mode": 5,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "dom.push.connection.enabled": false,
});

export const launchChromium = () =>
  chromium.launch({ executablePath: chromiumPath, args: ["--disable-gpu", "--disable-quic"] });

/** A page, and the list that its console errors and uncaught exceptions go to. */
export async function openPage(browser, url, { beforeLoad, ...options } = {}) {
  const page = await browser.newPage(options);
  const errors = [];
  page.setDefaultTimeout(300_000);
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(String(error)));
  if (beforeLoad) await page.addInitScript(beforeLoad);
  await page.goto(url);
  return { page, errors };
}

export const ISOLATION = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};

const TYPES = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
  ".svg": "image/svg+xml",
  ".txt": "text/plain",
};

/** A host that knows nothing of fejer. `onPost` gets the text of each POST. */
export async function serveFolder(folder, headers = {}, onPost = undefined) {
  const paths = [];
  const server = createServer(async (request, response) => {
    if (request.method === "POST") {
      const text = Buffer.concat(await request.toArray()).toString();
      if (request.url === "/") onPost?.(text);
      return response.end();
    }
    const path = new URL(request.url, "http://localhost").pathname.replace(/\/$/, "/index.html");
    paths.push(path);
    const body = await readFile(join(folder, path)).catch(() => undefined);
    response.writeHead(body ? 200 : 404, {
      ...headers,
      "Content-Type": TYPES[extname(path)] ?? "application/wasm",
    });
    response.end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => server.close().closeAllConnections();
  return { url: `http://127.0.0.1:${server.address().port}/`, paths, close };
}

/** Runs `fejer playground` on a free port. `close` interrupts it, and gives its exit code. */
export async function startPlayground(cli = fileURLToPath(new URL("../../dist/cli.js", import.meta.url))) {
  const child = spawn(process.execPath, [cli, "playground", "--port", "0"], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const ended = once(child, "exit");
  const [greeting] = await Promise.race([once(child.stdout, "data"), ended]);
  const [url] = String(greeting).match(/http:\S+/);
  async function close() {
    child.kill("SIGINT");
    return (await ended)[0];
  }
  return { url, close };
}

/** Waits until the playground's job has ended, and gives the words of its status line. */
export async function jobEnded(page) {
  const status = await page.locator('.run-bar [aria-busy="false"]').textContent();
  await page.evaluate(() => new Promise(requestAnimationFrame));
  return status;
}
