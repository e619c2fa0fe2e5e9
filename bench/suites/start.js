// What importing the package and solving a tiny system adds to a Node process.
import { execFileSync } from "node:child_process";
import { eachBuild } from "../builds.js";
import { race } from "../race.js";

const tiny = ({ url }) => `
  import { linear, solve } from "${url}";
  const { status } = await solve({ constraints: [linear([[2, 1], [1, 3]], { equals: [3, 4] })] });
  process.exitCode = status === "converged" ? 0 : 1;`;

export default async function start({ rounds }) {
  const node = (name, source) => ({
    name,
    pass: () => void execFileSync(process.execPath, ["--input-type=module", "--eval", source]),
  });
  const contestants = [
    node("Node alone", ""),
    ...(await eachBuild((build) => node("fejer imported, a 2 × 2 system solved", tiny(build)))),
  ];
  return [{ title: "A whole process", rows: await race(contestants, 6 * rounds) }];
}
