// Serves one folder on the loopback address.

import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer, type Server } from "node:http";
import { extname, join } from "node:path";

export const LOOPBACK = "127.0.0.1";

const TYPES: Record<string, string | undefined> = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".svg": "image/svg+xml",
};
const TEXT = "text/plain; charset=utf-8";

/** The first two isolate the page, which threads need. */
const HEADERS = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
  "Cross-Origin-Resource-Policy": "same-origin",
  "X-Content-Type-Options": "nosniff",
  "Cache-Control": "no-cache",
};

/** Every file by its URL path. Requests are answered from this alone, and never reach the file system. */
function readFolder(folder: string, prefix = "/"): [string, Buffer][] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry): [string, Buffer][] => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return readFolder(path, `${prefix}${entry.name}/`);
    return entry.isFile() ? [[prefix + entry.name, readFileSync(path)]] : [];
  });
}

/** Rejects with the system's error if the port cannot be had. Port 0 takes any that is free. */
export async function serveFolder(folder: string, port: number): Promise<Server> {
  const files = new Map(readFolder(folder));
  const server = createServer(({ method, url = "/" }, response) => {
    const send = (status: number, type: string, body: Buffer | string): void => {
      const length = Buffer.byteLength(body);
      response.writeHead(status, {
        ...HEADERS,
        Allow: "GET, HEAD",
        "Content-Type": type,
        "Content-Length": length,
      });
      response.end(body);
    };
    const path = url.replace(/\?.*/, "").replace(/^\/$/, "/index.html");
    const file = files.get(path);
    if (method !== "GET" && method !== "HEAD") send(405, TEXT, "This server only hands out files.\n");
    else if (file) send(200, TYPES[extname(path)] ?? TEXT, file);
    else send(404, TEXT, "There is no such file.\n");
  });
  await once(server.listen(port, LOOPBACK), "listening");
  return server;
}
