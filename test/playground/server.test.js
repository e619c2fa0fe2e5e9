import { once } from "node:events";
import { readFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { ISOLATION, startPlayground } from "../browser/pages.js";
import { expectCliRefusal, ROOT } from "../support/cli.js";

describe("fejer playground", () => {
  let server;
  beforeAll(async () => {
    server = await startPlayground();
  });
  afterAll(() => server?.close());

  it("serves its page on the loopback address, isolated", async () => {
    expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    const response = await fetch(`${server.url}?any=query`);
    for (const [name, value] of Object.entries(ISOLATION)) expect(response.headers.get(name)).toBe(value);
    expect(await response.text()).toBe(readFileSync(join(ROOT, "dist/playground/index.html"), "utf8"));
  });

  it.each(["/../cli.js", "/%2e%2e/cli.js", "/chunks/", "/%", "/package.json"])(
    "has nothing at %s",
    async (path) => {
      const [response] = await once(get(server.url, { path }), "response");
      expect(response.resume().statusCode).toBe(404);
    },
  );

  it("takes no uploads", async () => {
    expect((await fetch(server.url, { method: "POST", body: "scan" })).status).toBe(405);
  });

  it("refuses a port that is taken, or is none", async () => {
    await expectCliRefusal(`playground --port ${new URL(server.url).port}`, {}, "is in use");
    await expectCliRefusal("playground --port 70000", {}, "--port", "65535");
  });

  it("ends cleanly at Ctrl-C", async () => {
    expect(await (await startPlayground()).close()).toBe(0);
  });
});
