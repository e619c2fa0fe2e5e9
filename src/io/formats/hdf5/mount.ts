// Shows files to the HDF5 library, which then reads only the bytes it needs.

import { viewOf } from "../../../core/bytes.js";
import { type ByteSource, hasSignature } from "../../source.js";

/** The part of Emscripten's in-memory file system that is needed to put a ByteSource behind a path. */
export interface VirtualFiles {
  mkdirTree(path: string): void;
  mkdir(path: string): void;
  analyzePath(path: string): { exists: boolean };
  create(path: string, mode: number): VirtualNode;
  unlink(path: string): void;
  rmdir(path: string): void;
}

interface VirtualNode {
  usedBytes: number;
  stream_ops: {
    read(stream: unknown, heap: Int8Array, at: number, length: number, position: number): number;
  };
}

/** Files by the paths under which the library will look for them. */
export type Placements = ReadonlyMap<string, ByteSource>;

/** Where open files lie. It is deep, so that a link which climbs out of it does not stop at the root. */
const HOME = "/fejer".repeat(16);
let mounted = 0;

/** A path for a file to open, which no link names. */
export const newPath = (): string => `${HOME}/.fejer-${mounted++}`;

/**
 * The library steps through a heap of strings by each object's size, and never stops where a damaged size
 * makes a step of nothing. `start` is the first of the bytes that it asked for at `position`.
 */
function checkHeap(source: ByteSource, position: number, start: Uint8Array): void {
  if (start.length < 16 || !hasSignature(start, "GCOL\x01")) return;
  const heap = new Uint8Array(Math.min(viewOf(start).getUint32(8, true), source.size - position));
  source.readSync?.(heap, position);
  const view = viewOf(heap);
  for (let at = 16, step = 0; at + 16 <= heap.length; at += step) {
    const size = view.getUint32(at + 8, true);
    // Object 0 is the free space, and its size counts its header.
    step = view.getUint16(at, true) === 0 ? size : 16 + Math.ceil(size / 8) * 8;
    if (step === 0 || at + step > heap.length) throw new Error("a heap of strings is damaged");
  }
}

function createFile(files: VirtualFiles, path: string, source: ByteSource): void {
  const node = files.create(path, 0o444);
  node.usedBytes = source.size;
  node.stream_ops = {
    ...node.stream_ops,
    read(_stream, heap, at, length, position): number {
      const count = Math.max(0, Math.min(length, source.size - position));
      const target = new Uint8Array(heap.buffer, heap.byteOffset + at, count);
      if (count > 0) source.readSync?.(target, position);
      checkHeap(source, position, target);
      return count;
    },
  };
}

/**
 * Runs `work` with these files in place. They are gone afterwards, so the links of two open files never meet.
 * A file that the library has opened meanwhile stays readable.
 */
export function withFiles<T>(files: VirtualFiles, placements: Placements, work: () => T): T {
  const undo: (() => void)[] = [];
  if (placements.size > 0) files.mkdirTree(HOME);
  try {
    for (const [path, source] of placements) {
      for (let end = path.indexOf("/", 1); end > 0; end = path.indexOf("/", end + 1)) {
        const folder = path.slice(0, end);
        if (HOME.startsWith(folder) && HOME[end] === "/") continue;
        if (files.analyzePath(folder).exists) continue;
        files.mkdir(folder);
        undo.push(() => files.rmdir(folder));
      }
      // Two spellings of one path.
      if (files.analyzePath(path).exists) continue;
      createFile(files, path, source);
      undo.push(() => files.unlink(path));
    }
    return work();
  } finally {
    for (const step of undo.reverse()) step();
  }
}
