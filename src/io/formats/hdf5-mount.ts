import { type ByteSource, hasSignature, viewOf } from "../source.js";

/** The part of Emscripten's in-memory file system that is needed to put a ByteSource behind a path. */
export interface VirtualFiles {
  mkdirTree(path: string): void;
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

let mounts = 0;

/** Shows one file, and those it links to, to the HDF5 library, which then reads only the bytes it needs. */
export class Mount {
  /** Nested, so that a link may climb out of the file's folder and still stay in this mount. */
  readonly #folder = `/fejer-${mounts++}/1/2/3/4/5/6/7/8`;
  readonly #files: VirtualFiles;
  readonly #source: ByteSource;
  readonly #linked = new Map<string, ByteSource>();
  readonly path = `${this.#folder}/.main`;

  constructor(files: VirtualFiles, source: ByteSource) {
    this.#files = files;
    this.#source = source;
    this.#place(this.path, source);
  }

  /** Puts a linked file where the library will look for it. False if there is no such file. */
  link(target: string): boolean {
    // Where an absolute path fails, the library tries its last part beside the file that links to it.
    const relative = /^(\/|[a-z]:)/i.test(target) ? target.replace(/^.*[\\/]/, "") : target;
    const path = `${this.#folder}/${relative}`;
    if (this.#linked.has(path)) return true;
    const source = this.#source.linked?.(target) ?? this.#source.linked?.(relative);
    if (!source) return false;
    this.#linked.set(path, source);
    this.#place(path, source);
    return true;
  }

  close(): void {
    for (const source of this.#linked.values()) source.close?.();
    for (const path of [this.path, ...this.#linked.keys()]) this.#remove(path);
  }

  #place(path: string, source: ByteSource): void {
    this.#files.mkdirTree(path.slice(0, path.lastIndexOf("/")));
    const node = this.#files.create(path, 0o444);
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

  #remove(path: string): void {
    const parent = (child: string): string => child.slice(0, child.lastIndexOf("/"));
    try {
      this.#files.unlink(path);
      for (let folder = parent(path); folder !== ""; folder = parent(folder)) this.#files.rmdir(folder);
    } catch {
      // A folder that is not yet empty goes with its last file.
    }
  }
}
