import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, it } from "vitest";

const folder = fileURLToPath(new URL("../../../shared", import.meta.url));

/** A path inside the folder of public data and reference results that may lie beside the project. */
export const sharedPath = (...parts) => join(folder, ...parts);

/** `describe` for tests that need something outside the clone: skipped without it, failed under CI. */
export function describeIfPresent(present, missing, title, body) {
  if (present) return describe(title, body);
  return describe(title, () => {
    it(`needs ${missing}`, (context) => {
      if (process.env.CI === "true") throw new Error(`${missing} is absent`);
      process.stderr.write(`skipped "${title}": ${missing} is absent\n`);
      context.skip(`${missing} is absent`);
    });
  });
}

export const describeShared = (title, body) =>
  describeIfPresent(existsSync(folder), "../shared", title, body);
