// Runs the built command, dist/cli.js, as a user would.

import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, expect } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const CLI = join(ROOT, "dist", "cli.js");

/** Runs Node to its end. Gives { code, stdout, stderr }; the code is null if it had to be killed. */
export const runNode = (args, options = {}) =>
  new Promise((resolve) => {
    const settings = { timeout: 300_000, killSignal: "SIGKILL", maxBuffer: 2 ** 28, ...options };
    execFile(process.execPath, args, settings, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
  });

/** `args` is a list, or a line to split at spaces. */
const listOf = (args) => (typeof args === "string" ? args.split(" ").filter(Boolean) : args.map(String));

export const runCli = (args, options) => runNode([CLI, ...listOf(args)], options);

/** Adds --json, expects exit code 0, and gives the object. */
export async function runJson(args, options) {
  const { code, stdout, stderr } = await runCli([...listOf(args), "--json"], options);
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

/** Expects exit code 2, nothing on stdout, and a message with no stack that holds each part (text or pattern). */
export async function expectCliRefusal(args, options, ...parts) {
  const { code, stdout, stderr } = await runCli(args, options);
  expect({ code, stdout }, stderr).toEqual({ code: 2, stdout: "" });
  expect(stderr).not.toMatch(/^\s+at /m);
  for (const part of parts) expect(stderr).toMatch(part);
}

/** A temporary folder to run the command in. Call it at the top of a file or suite, which then removes it. */
export function workFolder() {
  const cwd = mkdtempSync(join(tmpdir(), "fejer-"));
  afterAll(() => rmSync(cwd, { recursive: true, force: true }));
  const path = (name) => join(cwd, name);
  return {
    cwd,
    path,
    write: (name, content) => writeFileSync(path(name), content),
    run: (args) => runCli(args, { cwd }),
    json: (args) => runJson(args, { cwd }),
    refuses: (args, ...parts) => expectCliRefusal(args, { cwd }, ...parts),
  };
}

/** Dense rows, or one vector, as the text of a Matrix Market file. */
export function matrixMarket(values) {
  if (typeof values[0] === "number")
    return `%%MatrixMarket matrix array real general\n${values.length} 1\n${values.join("\n")}\n`;
  const entries = values.flatMap((row, i) =>
    Array.from(row).flatMap((value, j) => (value === 0 ? [] : [`${i + 1} ${j + 1} ${value}\n`])),
  );
  const size = `${values.length} ${values[0].length} ${entries.length}`;
  return `%%MatrixMarket matrix coordinate real general\n${size}\n${entries.join("")}`;
}
