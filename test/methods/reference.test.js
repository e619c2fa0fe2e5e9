// The command's iterates, against those that AIR Tools II and SupPy computed.

import { existsSync, readFileSync } from "node:fs";
import { it } from "vitest";
import { readVector } from "../../src/io/index.js";
import { runJson, workFolder } from "../support/cli.js";
import { expectClose } from "../support/expect.js";
import { describeShared, sharedPath } from "../support/shared.js";

const list = sharedPath("reference", "cases.json");
const cases = existsSync(list) ? JSON.parse(readFileSync(list, "utf8")) : [];

describeShared("reference iterates", () => {
  const { path } = workFolder();

  for (const { peer, args, tolerance, iterates } of cases) {
    it(`${peer}: ${args}`, async () => {
      for (const [count, expected] of Object.entries(iterates)) {
        const more = ["--iterations", count, "--tolerance", 0, "--out", path("x.npy")];
        await runJson(["solve", ...args.split(" "), ...more], { cwd: sharedPath("reference") });
        expectClose(await readVector(readFileSync(path("x.npy"))), expected, tolerance);
      }
    });
  }
});
