// Playwright cannot drive a stock Firefox, so the page runs by itself and posts its results.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { describeIfPresent } from "../support/shared.js";
import { bundlers } from "./bundlers.js";
import { firefoxPath, firefoxPreferences } from "./pages.js";
import { createProject, expectClose, ISOLATIONS, inNode } from "./support.js";

const CALLS = [["tiny"], ["scan"], ["inWorker"], ["aborted"], ["files"]];

function writeProfile(folder, url) {
  const lines = Object.entries(firefoxPreferences(url)).map(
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

  /** Opens a path in the plain app, and gives what the page posts. */
  async function postedBy(path, headers, { onTestFinished, task }) {
    let onPost;
    const posted = new Promise((resolve) => {
      onPost = resolve;
    });
    const server = await (await bundlers["a plain script"](project.folder, onPost))(headers);
    onTestFinished(server.close);
    const profile = join(project.folder, `profile ${task.id}`);
    writeProfile(profile, new URL(server.url));
    const url = new URL(path, server.url).href;
    const firefox = spawn(firefoxPath, ["--headless", "--no-remote", "--profile", profile, url], {
      stdio: "ignore",
      env: { ...process.env, HOME: profile },
    });
    const ended = once(firefox, "exit");
    onTestFinished(() => firefox.kill("SIGKILL") && ended);
    return JSON.parse(
      await Promise.race([posted, ended.then(() => expect.fail("Firefox ended before the page did"))]),
    );
  }

  it.for(ISOLATIONS)("gets Node's results %s", async ([, headers, engine], context) => {
    const results = await postedBy(
      `?${new URLSearchParams({ post: JSON.stringify(CALLS) })}`,
      headers,
      context,
    );
    const [tiny, scan, inWorker, ...rest] = expected;
    const compared = { ...inWorker, engine, twin: { ...inWorker.twin, engine } };
    expectClose(results, [tiny, { ...scan, engine }, compared, ...rest]);
  });
});
