// Waygate (GE, phoenix|x-ray) .pca, which datos|x writes during a scan.

import type { DataFile } from "../../../io/data-file.js";
import { stemOf } from "../../../io/folder/names.js";
import { unsupported } from "../../../io/refusals.js";
import type { Layout } from "../conventions/layout.js";
import type { ScanOptions } from "../options.js";
import { parseSections, Section, sectionNamed } from "./settings.js";
import { turntableLayout } from "./turntable.js";

export async function read(file: DataFile, options: ScanOptions): Promise<Layout | undefined> {
  const sections = parseSections(await file.text(), file.name);
  if (!sectionNamed(sections, "Geometry")) return undefined;
  const [geometry, turn, image, trajectory] = ["Geometry", "CT", "Image", "Trajectory"].map(
    (title) => sectionNamed(sections, title) ?? new Section(title, file.name),
  );
  if (trajectory.number("Active"))
    throw unsupported(
      file.name,
      "a helix or another trajectory is not read. Name the images, and give --vectors.",
    );
  const [sourceOrigin, sourceDetector] = [geometry.positive("FOD"), geometry.positive("FDD")];
  // The voxel size allows for binning, which the detector's pixel size does not.
  const pitchOf = (key: string): number => (geometry.positive(key) * sourceDetector) / sourceOrigin;
  const detector = [image.positive("DimY"), image.positive("DimX")] as const;
  const offsetOf = (key: string, length: number): number =>
    (geometry.number(key) ?? (length - 1) / 2) - (length - 1) / 2;
  const count = turn.positive("NumberImages");
  const step = (turn.number("RotationSector") ?? 360) / count;
  const scan = {
    convention: "Waygate",
    sourceOrigin,
    sourceDetector,
    pitch: [pitchOf("VoxelSizeX"), pitchOf("VoxelSizeY")] as const,
    detector,
    offset: [offsetOf("cx", detector[1]), offsetOf("cy", detector[0])] as const,
    white: image.number("FreeRay") || undefined,
    warnings: ["DetectorRot", "Tilt"]
      .filter((key) => geometry.number(key))
      .map(
        (key) =>
          `${key} is ${geometry.number(key)}, but its sign is not known, so it is not applied. Try --roll, or --vectors.`,
      ),
  };
  const images = {
    prefix: stemOf(file.name),
    digits: 5,
    firstNumber: 1,
    count,
    angleOf: (i: number): number => 0 - i * step,
  };
  return turntableLayout(file, scan, images, options);
}
