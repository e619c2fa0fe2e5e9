import { button, createAlert, h, layOut } from "../ui/dom.js";
import { choiceField, group, sliderField } from "../ui/fields.js";
import { createPicture } from "./picture.js";
import { examine, type Scene, scenes } from "./scenes.js";
import { describe } from "./verdict.js";

const KEY = {
  feasible: "feasible set",
  target: "target",
  superiorized: "superiorized",
  twin: "twin, with no steps",
  reach: "reach ball at the start",
  "reach later": "and at the end",
};

export function create(): HTMLElement {
  const preset = choiceField(
    "Preset",
    scenes.map((scene) => [scene, scene.title] as const),
  );
  const sliders = {
    budget: sliderField("Budget B, all steps together", [0.1, 20, 0.1]),
    ratio: sliderField("Step ratio α", [0.1, 0.95, 0.05], "Each step is this times the one before"),
    level: sliderField("Target level: ‖x‖² at most", [0, 50, 0.1]),
  };
  const story = h("p", { className: "hint" });
  const findings = h("div", { className: "findings" });
  const alert = createAlert();
  const picture = createPicture((handle, to) => update({ ...scene, [handle]: to(scene[handle]) }));
  let scene = preset.get();
  let isBusy = false;

  /** A drag can outrun the analysis. Only the latest scene is then examined. */
  async function update(next: Scene): Promise<void> {
    scene = next;
    if (isBusy) return;
    isBusy = true;
    try {
      const outcome = await examine(next);
      picture.show(next, outcome);
      findings.replaceChildren(...describe(next, outcome));
      alert.show();
    } catch (error) {
      alert.show(error);
    }
    isBusy = false;
    if (scene !== next) await update(scene);
  }

  function reset(): void {
    const chosen = preset.get();
    story.textContent = chosen.story;
    for (const name of ["budget", "ratio", "level"] as const) sliders[name].set(chosen[name]);
    update(chosen);
  }

  preset.element.classList.add("wide");
  preset.element.onchange = reset;
  for (const [name, slider] of Object.entries(sliders))
    slider.element.oninput = (): Promise<void> => update({ ...scene, [name]: slider.get() });
  reset();

  const advice =
    "Drag the start and the anchor, or reach them with Tab and move them with the arrow keys. The anchor must be feasible. No run can leave the reach ball, so a target outside it is unreachable.";
  const key = h(
    "ul",
    { className: "key" },
    ...Object.entries(KEY).map(([className, text]) => h("li", { className }, text)),
  );
  return layOut(
    [
      group("Problem", preset, story, sliders.level),
      group("Steps", sliders.budget, sliders.ratio),
      group("Start and anchor", h("p", { className: "hint" }, advice), button("Reset the preset", reset)),
    ],
    [alert.element, h("section", { className: "card" }, picture.element, key), findings],
  );
}
