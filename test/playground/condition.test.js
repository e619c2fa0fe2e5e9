import { expect, it } from "vitest";
import { inEachBrowser, PHONE, SOON } from "./driver.js";

async function expectRow(user, name, cells) {
  const read = () =>
    user.page.$$eval(
      "tr",
      (rows, name) => {
        const row = rows.find(({ cells }) => cells[0].textContent.startsWith(name));
        return [...(row?.cells ?? [])].slice(1).map(({ textContent }) => textContent);
      },
      name,
    );
  await expect.poll(read, SOON).toEqual(cells);
}

async function drag(user, selector, x, y) {
  await user.page.hover(selector);
  await user.page.mouse.down();
  await user.page.mouse.move(x, y, { steps: 3 });
  await user.page.mouse.up();
}

inEachBrowser("the playground's negative condition", (visit) => {
  it("shows the paper's example, with one result for the two parts", async () => {
    const user = await visit("condition");
    await user.set("Preset", "The paper's Example 4.5");
    await expectRow(user, "Superiorized", ["(9, 0)", "81", "no"]);
    await expectRow(user, "Part 1", ["8 > 2", "holds"]);
    await expectRow(user, "Part 2", ["5 < 3", "fails"]);
    await expectRow(user, "Negative condition", ["both parts", "fails"]);
    await user.set("Preset", "Example 4.5, from nearer");
    await expectRow(user, "Negative condition", ["both parts", "holds"]);
  });

  it("counts a run that ends a rounding error from the target as in it", async () => {
    const user = await visit("condition?preset=2");
    await user.set("Budget B", 13);
    await expectRow(user, "Superiorized", ["(0, 0)", "0", "yes"]);
    await user.expectText(".verdict", "Reached");
  });

  it("tells a target that is out of reach from one that is reached, and one that is empty", async () => {
    const user = await visit("condition");
    await user.expectText(".verdict", "Unreachable");
    expect(await user.text(".stage")).not.toMatch(/--[a-z]|step scale|effort/);
    await user.set("Budget B", 10);
    await user.expectText(".verdict", "Reached");
    await user.set("Target level", 5);
    await user.expectText(".verdict", "The target is empty");
    expect(await user.text(".findings")).toMatch("The optimum has ‖x‖² = 8.257");
    expect(await user.text(".findings")).not.toMatch(/from the anchor|reaches it/);
  });

  it("gives advice that works, where less is more", async () => {
    const user = await visit("condition?preset=4");
    await user.expectText(".findings", "ended worse than its twin");
    await expectRow(user, "Superiorized", ["(−3, 0.474)", "9.225", "no"]);
    await expectRow(user, "Twin", ["(−3, 0)", "9", "yes"]);
    await user.press("Use 1.8");
    await user.expectText(".verdict", "Reached");
  });

  it("has a key for every circle, and marks the optimum", async () => {
    const user = await visit("condition");
    await user.page.waitForSelector("svg .optimum");
    const kinds = (selector) =>
      user.page.$$eval(selector, (all) => all.map((each) => each.getAttribute("class")));
    expect(await kinds(".key li")).toEqual(
      expect.arrayContaining([...(await kinds("svg circle")), "optimum"]),
    );
    expect(await user.texts("dfn")).toEqual(expect.arrayContaining(["anchor", "budget", "twin"]));
  });

  it("answers the pointer and the keys, and keeps their places in the address", async () => {
    const user = await visit("condition");
    const start = (place) => user.find(`The start, at (${place}). Arrow keys move it.`);
    await (await start("8.2, −0.8")).press("ArrowUp");
    await start("8.2, −0.7");
    await drag(user, ".handle.anchor", 500, 480);
    await user.expectText(".findings", "need a feasible anchor");
    await expect.poll(() => user.page.evaluate(() => location.hash), SOON).toMatch(/start=8.2,-0.7&anchor=/);
    await user.page.reload();
    await start("8.2, −0.7");
  });

  it("keeps a handle at the edge in the picture when the phone is turned", async () => {
    const user = await visit("condition?preset=2", { viewport: PHONE });
    await user.expectText(".verdict", /./);
    const isInside = () =>
      user.page.$eval(".handle.start", (handle) => {
        const [own, all] = [handle, handle.parentElement].map((each) => each.getBoundingClientRect());
        const [x, y] = [own.left + own.width / 2, own.top + own.height / 2];
        return x > all.left + 8 && x < all.right - 8 && y > all.top + 8 && y < all.bottom - 8;
      });
    await drag(user, ".handle.start", 385, 5);
    await expect.poll(() => user.page.evaluate(() => location.hash), SOON).toMatch("start=");
    for (const viewport of [{ width: 720, height: 390 }, PHONE]) {
      await user.page.setViewport(viewport);
      await user.drawn();
      await user.drawn();
      expect(await isInside()).toBe(true);
    }
  });
});
