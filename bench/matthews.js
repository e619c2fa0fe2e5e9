// The score of the Helsinki Tomography Challenge.

/** The threshold with the greatest variance between the two classes. */
function otsu(image) {
  const sorted = Float64Array.from(image).sort();
  const all = sorted.reduce((sum, value) => sum + value, 0);
  let [below, best, threshold] = [0, 0, 0];
  for (let count = 1; count < sorted.length; count++) {
    below += sorted[count - 1];
    const rest = sorted.length - count;
    const between = count * rest * (below / count - (all - below) / rest) ** 2;
    if (between > best) [best, threshold] = [between, sorted[count - 1]];
  }
  return threshold;
}

/** The correlation between the image's segmentation at that threshold and the true one. */
export function matthews(image, truth) {
  const [threshold, counts] = [otsu(image), [0, 0, 0, 0]];
  for (const [j, value] of image.entries()) counts[2 * (value > threshold) + (truth[j] > 0)]++;
  const [tn, fn, fp, tp] = counts;
  return (tp * tn - fp * fn) / Math.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn));
}
