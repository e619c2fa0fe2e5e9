import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { infoCommand } from "../../src/cli/commands/info.js";
import { expectRefusal, fixturePath, MODEL, scratchFolder } from "./support.js";

async function info(...words) {
  const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  await infoCommand().parseAsync(words, { from: "user" });
  return write.mock.lastCall[0];
}

describe("fejer info", () => {
  it("gives shapes, ranges, short values and text", async () => {
    expect(JSON.parse(await info(fixturePath("scan.h5"), "--json"))).toMatchObject({
      format: "hdf5",
      entries: [
        {
          name: "exchange/data",
          kind: "array",
          shape: [3, 18, 20],
          dtype: "uint16",
          min: 0,
          max: 100,
          nonFinite: 0,
        },
        { name: "exchange/theta", values: [0, 60, 120], units: "degrees" },
        { name: "title", text: "tooth" },
      ],
    });
  });

  it("lists an entry that cannot be read, and refuses it when it is named", async () => {
    expect(await info(fixturePath("v7.mat"))).toMatch(
      /A +6 × 4 +float64 +sparse, 7 non-zeros, -2 to 7\n.*z .*complex/s,
    );
    await expectRefusal(info(`${fixturePath("v7.mat")}:z`), "unsupported", /complex/);
  });

  it("describes a linear program, without its control characters", async () => {
    const path = join(scratchFolder(), "m.mps");
    writeFileSync(path, MODEL.replace("SMALL", "S\x9b2J"));
    expect(await info(path)).toMatch(
      /"S\?2J": maximize, with the constant 2.5\nmatrix +5 × 9.*Warning: .*integer/s,
    );
  });
});
