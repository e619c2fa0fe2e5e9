// The files of --checkpoint. FILE holds a run, or a stack's first group of slices. Each later group has a file
// of its own in the folder FILE.slices, so that no slice is written twice and ranks never share a file.

import { existsSync, statSync } from "node:fs";
import { mkdir, readdir, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { Command } from "commander";
import { expectOption } from "../core/checks.js";
import { FejerError } from "../core/errors.js";
import type { CheckpointStore } from "../ct/pipeline/checkpoints.js";
import { DEFAULT_INTERVAL } from "../solver/checkpoint/checkpointer.js";
import { checkMagic } from "../solver/checkpoint/format.js";
import { readCheckpoint } from "../solver/checkpoint/state.js";
import { checkWritable, removeLeftovers, writeAtomic } from "./files/atomic.js";
import { fileSource } from "./files/file-source.js";
import { allowReplacing } from "./files/inputs-read.js";
import { fileError } from "./files/system-error.js";
import { type CheckpointFlags, parseNumberFlag } from "./flags.js";
import { isFirstRank, world } from "./ranks.js";
import { warn } from "./terminal.js";

/** What was there before the run. */
interface Found {
  path: string;
  isResumed: boolean;
}

const GROUP_FILE = /^\d+\.ckpt$/;

export const addCheckpointFlags = (command: Command): Command =>
  command
    .optionsGroup("Long runs:")
    .option("--checkpoint <FILE>", "save the run's state at intervals, on Ctrl-C or SIGTERM, and at the end")
    .option(
      "--checkpoint-interval <S>",
      `seconds between checkpoints (default: ${DEFAULT_INTERVAL})`,
      parseNumberFlag,
    )
    .option("--resume", "go on from the checkpoint, if there is one");

async function readBytes(path: string): Promise<Uint8Array | undefined> {
  if (!existsSync(path)) return undefined;
  const source = await fileSource(path);
  allowReplacing(source.realPath ?? path);
  try {
    const head = new Uint8Array(Math.min(source.size, 8));
    await source.read(head, 0);
    checkMagic(head, path);
    const bytes = new Uint8Array(source.size);
    await source.read(bytes, 0);
    return bytes;
  } finally {
    await source.close?.();
  }
}

function checkFlags({ checkpoint, checkpointInterval: seconds, resume, out }: CheckpointFlags): void {
  const refuse = (message: string): never => {
    throw new FejerError("invalid-option", message);
  };
  if (checkpoint === undefined) {
    if (resume) refuse("--resume needs --checkpoint FILE, to know what to resume");
    if (seconds !== undefined) refuse("--checkpoint-interval has no effect without --checkpoint FILE");
    return;
  }
  expectOption(seconds === undefined || seconds >= 0, "--checkpoint-interval", "a number from 0 up", seconds);
  if (out !== undefined && resolve(out) === resolve(checkpoint))
    refuse(`--checkpoint and --out both name ${out}. Give each a file of its own.`);
  if (existsSync(checkpoint) && !statSync(checkpoint).isFile())
    refuse(`--checkpoint must name an ordinary file, but ${checkpoint} is not one`);
}

export class CheckpointFiles implements CheckpointStore {
  /** Refuses what can be refused before a run, and changes nothing. Undefined without --checkpoint. */
  static async open(flags: CheckpointFlags): Promise<CheckpointFiles | undefined> {
    checkFlags(flags);
    const path = flags.checkpoint;
    if (path === undefined) return undefined;
    const bytes = await readBytes(path);
    const saved = bytes && readCheckpoint(bytes, path);
    if (saved && !flags.resume) {
      const remedy = "Add --resume to go on from it, or delete it to start afresh.";
      throw new FejerError("invalid-checkpoint", `${path} holds an earlier run. ${remedy}`);
    }
    await checkWritable(path);
    return new CheckpointFiles(flags, { path, isResumed: saved !== undefined });
  }

  private hasSaved = false;

  constructor(
    private readonly flags: CheckpointFlags,
    readonly found: Found,
  ) {}

  private get folder(): string {
    return `${this.found.path}.slices`;
  }

  /** Removes what a killed run left half written, and the groups of a checkpoint that has been deleted. */
  async prepare(): Promise<void> {
    const { folder, flags } = this;
    const { path, isResumed } = this.found;
    if (flags.resume && !isResumed) warn(`${path} does not exist yet, so the run starts from the beginning`);
    await removeLeftovers(path);
    if (flags.resume && flags.out !== undefined) await removeLeftovers(flags.out);
    for (const name of await readdir(folder).catch(() => [])) {
      if (!/^\.fejer-.*\.tmp$/.test(name) && (isResumed || !GROUP_FILE.test(name))) continue;
      await rm(join(folder, name), { force: true }).catch((error: unknown) => {
        throw fileError("unwritable", join(folder, name), error);
      });
    }
  }

  get interval(): number | undefined {
    return this.flags.checkpointInterval;
  }

  nameOf(slice: number): string {
    return slice > 0 ? join(this.folder, `${slice}.ckpt`) : this.found.path;
  }

  /** Also makes the folder of a later group, so that a failure shows before the group is solved. */
  async load(slice: number): Promise<Uint8Array | undefined> {
    if (slice > 0) {
      await mkdir(this.folder, { recursive: true }).catch((error: unknown) => {
        throw fileError("unwritable", this.folder, error);
      });
    }
    return this.found.isResumed ? readBytes(this.nameOf(slice)) : undefined;
  }

  /** A run that can never save is refused early. One whose disk fills up later is worth more if it goes on. */
  async save(slice: number, bytes: Uint8Array): Promise<void> {
    try {
      await writeAtomic(this.nameOf(slice), bytes);
      this.hasSaved = true;
    } catch (error) {
      if (!this.hasSaved || !(error instanceof FejerError)) throw error;
      warn(`this checkpoint was not saved, and the last one stays. ${error.message}`);
    }
  }
}

/** Undefined without --checkpoint. Under --mpi, rank 0 looks at the file and tells the others what it found. */
export async function openCheckpoints(flags: CheckpointFlags): Promise<CheckpointFiles | undefined> {
  const files = isFirstRank() ? await CheckpointFiles.open(flags) : undefined;
  const found = world?.broadcast(files?.found);
  return files ?? (found && new CheckpointFiles(flags, found));
}
