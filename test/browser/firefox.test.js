// Playwright cannot drive a stock Firefox, so the page runs by itself and posts its results.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { describeIfPresent } from "../support/shared.js";
import { bundlers } from "./bundlers.js";
import { findProgram } from "./pages.js";
import { createProject, expectClose, ISOLATIONS, inNode } from "./support.js";

const firefoxPath = process.env.FIREFOX ?? findProgram("firefox-esr", "firefox");
const CALLS = [["tiny"], ["scan"], ["inWorker"], ["aborted"], ["files"]];

/** The test's own server is the proxy, so Firefox's background requests go no further. */
function writeProfile(folder, { hostname, port }) {
  const preferences = {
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
  };
  const lines = Object.entries(preferences).map(
    (pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});\n`,
  );
  mkdirSync(folder);
  writeFileSync(join(folder, "user.js"), lines.join(""));
}

describeIfPresent(firefoxPath, "Firefox", "the packed package in Firefox", () => {
  let project;
  let expected;
  beforeAll(async () => {
    project = await createProject();
    expected = await inNode(project, CALLS);
  });
  afterAll(() => project?.remove());

  it.for(ISOLATIONS)(
    "gets Node's results %s",
    { timeout: 300_000 },
    async ([name, headers, engine], context) => {
      let onPost;
      const posted = new Promise((resolve) => {
        onPost = resolve;
      });
      const server = await (await bundlers["a plain script"](project.folder, onPost))(headers);
      context.onTestFinished(server.close);
      const profile = join(project.folder, `profile ${name}`);
      writeProfile(profile, new URL(server.url));
      const url = `${server.url}?${new URLSearchParams({ post: JSON.stringify(CALLS) })}`;
      const firefox = spawn(firefoxPath, ["--headless", "--no-remote", "--profile", profile, url], {
        stdio: "ignore",
        env: { ...process.env, HOME: profile },
      });
      const ended = once(firefox, "exit");
      context.onTestFinished(() => firefox.kill("SIGKILL") && ended);

      const text = await Promise.race([
        posted,
        ended.then(() => expect.fail("Firefox ended before the page did")),
      ]);
      const [tiny, scan, inWorker, ...rest] = expected;
      const compared = { ...inWorker, engine, twin: { ...inWorker.twin, engine } };
      expectClose(JSON.parse(text), [tiny, { ...scan, engine }, compared, ...rest]);
    },
  );
});
