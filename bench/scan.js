/** The benchmark's scan, as a build makes it. The detector is as wide as the image's diagonal. A fan's source is three widths away. */
export function scanIn({ ct }, size, views, beam) {
  const shape = { detectors: Math.round(size * Math.SQRT2), size };
  if (beam !== "fan") return ct.parallelBeam({ ...shape, angles: ct.evenAngles(views) });
  return ct.fanBeam({
    ...shape,
    angles: ct.evenAngles(views, 0, 360),
    sourceOrigin: 3 * size,
    sourceDetector: 5 * size,
  });
}
