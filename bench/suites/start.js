// What importing the package and solving a tiny system adds to a Node process.
import { execFileSync } from "node:child_process";
import { race } from "../race.js";

const TINY = `
  import { linear, solve } from "${new URL("../../dist/index.js", import.meta.url)}";
  const { status } = await solve({ constraints: [linear([[2, 1], [1, 3]], { equals: [3, 4] })] });
  process.exitCode = status === "converged" ? 0 : 1;`;

export default async function start({ rounds }) {
  const node = (name, source) => ({
    name,
    pass: () => void execFileSync(process.execPath, ["--input-type=module", "--eval", source]),
  });
  const contestants = [node("Node alone", ""), node("fejer imported, a 2 × 2 system solved", TINY)];
  return [{ title: "A whole process", rows: await race(contestants, 6 * rounds) }];
}
