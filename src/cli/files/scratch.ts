import { closeSync, mkdtempSync, openSync, readSync, rmSync, statfsSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Scratch } from "../../io/frame-cache.js";
import { fileError } from "./system-error.js";

/** The type that statfs gives for a file system which lies in memory. */
const TMPFS = 0x01021994;

/** A temporary file, if a disk has room for twice `bytes`. Where the system allows it, the file has no name to leave behind. */
export function openScratch(bytes: number): Scratch | undefined {
  let [folder, descriptor] = ["", -1];
  const remove = (): void => {
    try {
      if (folder) rmSync(folder, { recursive: true, force: true });
    } catch {
      // Windows removes no open file. It goes at `close`.
    }
  };
  try {
    const { bavail, bsize, type } = statfsSync(tmpdir());
    if (bavail * bsize < (type === TMPFS ? 4 : 2) * bytes) return undefined;
    folder = mkdtempSync(join(tmpdir(), "fejer-"));
    descriptor = openSync(join(folder, "frames"), "wx+", 0o600);
  } catch {
    return undefined;
  } finally {
    remove();
  }
  const transfer =
    (move: typeof readSync | typeof writeSync, code: "unreadable" | "unwritable") =>
    (data: Uint8Array, offset: number): void => {
      try {
        for (let done = 0, count = 1; done < data.length && count > 0; done += count)
          count = (move as typeof readSync)(descriptor, data, done, data.length - done, offset + done);
      } catch (error) {
        throw fileError(code, `a temporary file in ${tmpdir()} (TMPDIR sets the folder)`, error);
      }
    };
  return {
    write: transfer(writeSync, "unwritable"),
    read: transfer(readSync, "unreadable"),
    close(): void {
      closeSync(descriptor);
      remove();
    },
  };
}
