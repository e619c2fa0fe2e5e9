import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";
import { Command } from "commander";
import { expectOption, isCount } from "../../core/checks.js";
import { FejerError } from "../../core/errors.js";
import { errorCode } from "../files/system-error.js";
import { parseNumberFlag } from "../flags.js";
import { interrupted } from "../terminal.js";

const USUAL_PORT = 8180;
const REASONS: Record<string, string | undefined> = {
  EADDRINUSE: "is in use",
  EACCES: "needs a permission that you lack",
};

async function run({ port }: { port?: number }): Promise<void> {
  const isPort = port === undefined || (isCount(port, 0) && port < 2 ** 16);
  expectOption(isPort, "--port", "a whole number from 0 to 65535", port);
  const { LOOPBACK, serveFolder } = await import("../static-server.js");
  const folder = fileURLToPath(new URL("playground", import.meta.url));
  const server = await serveFolder(folder, port ?? USUAL_PORT).catch((cause: unknown) => {
    const reason = REASONS[errorCode(cause) ?? ""];
    if (!reason) throw cause;
    if (port === undefined) return serveFolder(folder, 0);
    const message = `port ${port} ${reason}. Choose another, or --port 0 for any that is free.`;
    throw new FejerError("invalid-option", message, { cause });
  });
  interrupted().addEventListener("abort", () => server.close().closeAllConnections());
  process.stdout.write(`The playground is at http://${LOOPBACK}:${(server.address() as AddressInfo).port}/
It serves ${folder}, which any static host can serve too. Ctrl-C stops it.
`);
}

export const playgroundCommand = (): Command =>
  new Command("playground")
    .description("serve a page that reconstructs scans and explains the negative condition, in your browser")
    .option("--port <N>", `port on 127.0.0.1 (default: ${USUAL_PORT}, or any that is free)`, parseNumberFlag)
    .addHelpText("after", "\nExample:\n  fejer playground --port 9000")
    .action(run);
