import { createHash, randomBytes } from "node:crypto";
import { constants, existsSync, rmSync } from "node:fs";
import {
  access,
  type FileHandle,
  open,
  readdir,
  readlink,
  realpath,
  rename,
  rm,
  stat,
} from "node:fs/promises";
import { basename, dirname, isAbsolute, join, sep } from "node:path";
import { checkNotInput } from "./inputs-read.js";
import { errorCode, fileError } from "./system-error.js";

type Chunk = Uint8Array | string;
export type FileData = Chunk | Iterable<Chunk> | AsyncIterable<Chunk>;

/** One write call takes a length below 2 GiB. */
const MAX_WRITE_BYTES = 1 << 30;

interface Target {
  /** With symbolic links followed, so that the rename keeps them. */
  readonly path: string;
  /** A device, a pipe or an open descriptor, which is written to and never replaced. */
  readonly isStream: boolean;
  /** The permissions of the file that is there now. */
  readonly mode?: number;
}

async function resolveTarget(path: string): Promise<Target> {
  if (path.endsWith("/") || path.endsWith(sep) || path === "") throw fileError("unwritable", path, "EISDIR");
  const status = await stat(path).catch((error: unknown) => {
    if (errorCode(error) !== "ENOENT") throw error;
  });
  if (!status) {
    const link = await readlink(path).catch(() => undefined);
    if (link !== undefined) return resolveTarget(isAbsolute(link) ? link : dirname(path) + sep + link);
    return { path, isStream: false };
  }
  if (status.isDirectory()) throw fileError("unwritable", path, "EISDIR");
  await access(path, constants.W_OK);
  const isDescriptor = /^\/(dev\/(stdout|stderr|fd\/)|proc\/self\/fd\/)/.test(path);
  if (!status.isFile() || isDescriptor) return { path, isStream: true };
  return { path: await realpath(path), isStream: false, mode: status.mode & 0o777 };
}

/** Names a temporary file after its target, and stays short however long the target's name is. */
const temporaryPrefix = ({ path }: Target): string =>
  `.fejer-${createHash("sha256").update(basename(path)).digest("hex").slice(0, 8)}-`;

/** Removes the temporary files that a killed process left while it wrote `path`. Never fails. */
export async function removeLeftovers(path: string): Promise<void> {
  const target = await resolveTarget(path).catch(() => undefined);
  if (!target || target.isStream) return;
  const [folder, prefix] = [dirname(target.path), temporaryPrefix(target)];
  for (const name of await readdir(folder).catch(() => []))
    if (name.startsWith(prefix)) await rm(join(folder, name), { force: true }).catch(() => {});
}

/** Temporary files to remove if the process exits in the middle of a write. */
const unfinished = new Set<string>();

function removeUnfinished(): void {
  for (const path of unfinished) rmSync(path, { force: true });
}

function track(temporary: string): void {
  if (unfinished.size === 0) process.on("exit", removeUnfinished);
  unfinished.add(temporary);
}

function untrack(temporary: string): void {
  unfinished.delete(temporary);
  if (unfinished.size === 0) process.off("exit", removeUnfinished);
}

/** Makes a rename last through a power cut, on systems that can sync a folder. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, "r").catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}

/** A file that appears whole at `commit`, or not at all. Any failure discards it and is `unwritable`. */
export class AtomicFile {
  readonly #name: string;
  readonly #target: string;
  readonly #handle: FileHandle;
  readonly #temporary: string | undefined;

  static async create(path: string): Promise<AtomicFile> {
    try {
      const target = await resolveTarget(path);
      if (target.isStream) return new AtomicFile(path, path, await open(path, "a"), undefined);
      checkNotInput(target.path, path);
      const folder = await realpath(dirname(target.path));
      const temporary = join(folder, `${temporaryPrefix(target)}${randomBytes(8).toString("hex")}.tmp`);
      const handle = await open(temporary, "wx", target.mode);
      track(temporary);
      // The umask narrows the mode given to open. Some file systems have no permissions to set.
      if (target.mode !== undefined) await handle.chmod(target.mode).catch(() => {});
      return new AtomicFile(path, target.path, handle, temporary);
    } catch (error) {
      throw fileError("unwritable", path, error);
    }
  }

  private constructor(name: string, target: string, handle: FileHandle, temporary: string | undefined) {
    this.#name = name;
    this.#target = target;
    this.#handle = handle;
    this.#temporary = temporary;
  }

  /** An error thrown by `data` itself also discards the file, and passes unchanged. */
  async append(data: FileData): Promise<void> {
    try {
      for await (const chunk of typeof data === "string" || data instanceof Uint8Array ? [data] : data) {
        await this.#write(typeof chunk === "string" ? Buffer.from(chunk) : chunk);
      }
    } catch (error) {
      await this.discard();
      throw error;
    }
  }

  /** Replaces the first bytes, unless they have left through a pipe. */
  async revise(start: Uint8Array): Promise<void> {
    if (this.#temporary !== undefined) await this.#write(start, 0);
  }

  /** As `commit`, but a file that is there stays, and this one goes beside it. Gives the name that it has then. */
  async commitIncomplete(): Promise<string> {
    const isTaken = this.#temporary !== undefined && existsSync(this.#target);
    const beside = this.#target.replace(/(\.\w+(\.gz)?)?$/i, ".partial$&");
    await this.commit(isTaken ? beside : this.#target);
    return isTaken ? beside : this.#name;
  }

  async commit(target = this.#target): Promise<void> {
    try {
      if (this.#temporary === undefined) return await this.#handle.close();
      await this.#handle.sync();
      await this.#handle.close();
      checkNotInput(target, target);
      await rename(this.#temporary, target);
      untrack(this.#temporary);
      await syncFolder(dirname(this.#temporary));
    } catch (error) {
      await this.discard();
      throw fileError("unwritable", this.#name, error);
    }
  }

  /** Never fails, and does nothing after `commit`. */
  async discard(): Promise<void> {
    await this.#handle.close().catch(() => {});
    if (this.#temporary === undefined) return;
    await rm(this.#temporary, { force: true }).catch(() => {});
    untrack(this.#temporary);
  }

  async #write(bytes: Uint8Array, position?: number): Promise<void> {
    try {
      for (let done = 0; done < bytes.length; ) {
        const part = bytes.subarray(done, done + MAX_WRITE_BYTES);
        done += (
          await this.#handle.write(part, 0, part.length, position === undefined ? null : position + done)
        ).bytesWritten;
      }
    } catch (error) {
      throw fileError("unwritable", this.#name, error);
    }
  }
}

/** Fails now if `writeAtomic` would. Leaves nothing behind, and does not touch a file that is there. */
export async function checkWritable(path: string): Promise<void> {
  const target = await resolveTarget(path).catch((error: unknown) => {
    throw fileError("unwritable", path, error);
  });
  // Opening a pipe and closing it again would end its reader's input.
  if (target.isStream) return;
  const trial = await AtomicFile.create(path);
  await trial.append("\n");
  await trial.discard();
}

export async function writeAtomic(path: string, data: FileData): Promise<void> {
  const file = await AtomicFile.create(path);
  await file.append(data);
  await file.commit();
}
