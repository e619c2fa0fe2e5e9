// What a thread does, in Node or a browser.

import { Board, FAILED, type Invitation, instantiate, UNCLAIMED } from "./jobs.js";

/** Polls before sleeping: about 0.1 ms, far longer than the gap between two kernel calls of a sweep. */
const POLLS = 40_000;

export function serve({ module, memory, board: buffer, thread }: Invitation): void {
  const board = new Board(buffer);
  const fail = (): number => Atomics.store(board.counters, FAILED, 1);
  globalThis.process?.on("exit", fail);
  try {
    const exports = instantiate(module, memory);
    const kernels = Object.values(exports);
    for (let idle = 0; ; idle++) {
      if (board.work(kernels, exports.useScratch, thread)) idle = 0;
      else if (idle > POLLS) {
        Atomics.wait(board.counters, UNCLAIMED, 0);
        idle = 0;
      }
    }
  } finally {
    fail();
  }
}
