// A body of water with a C-shaped target around a spinal cord, and a pencil-beam model of its dose. The model is
// for illustration: exponential attenuation, a Gaussian penumbra, parallel beams. Lengths are millimetres.

const VOXEL = 3;
const BODY = { halfWidth: 114, halfHeight: 84, halfLength: 51 };
const TARGET = { inner: 18, outer: 40, halfLength: 30 };
const CORD_RADIUS = 9;
const [BEAMS, BEAMLET, PENUMBRA, ATTENUATION] = [9, 6, 3, 0.005];
/** Beamlets reach this far past the target, and each gives no dose farther than REACH from its axis. */
const [MARGIN, REACH] = [9, 3 * PENUMBRA];

function structureAt({ x, y, z }) {
  const radius = Math.hypot(x, y);
  if (radius <= CORD_RADIUS) return "cord";
  const isInRing = radius >= TARGET.inner && radius <= TARGET.outer && Math.abs(z) <= TARGET.halfLength;
  return isInRing && y > -TARGET.inner / 2 ? "target" : "healthy";
}

/** The centres of cells of this size that cover −half … half. */
function centres(half, size) {
  const count = Math.ceil((2 * half) / size);
  return Array.from({ length: count }, (_, i) => (i - (count - 1) / 2) * size);
}

/** The way from a voxel back to the skin, for a beam that travels along (dx, dy). */
function depthOf({ x, y }, dx, dy) {
  const [px, py] = [x / BODY.halfWidth, y / BODY.halfHeight];
  const [qx, qy] = [dx / BODY.halfWidth, dy / BODY.halfHeight];
  const [a, b, c] = [qx * qx + qy * qy, px * qx + py * qy, px * px + py * py - 1];
  return (b + Math.sqrt(b * b - a * c)) / a;
}

/** [index, share of the dose] for the beamlets of one axis that reach a position. */
function profile(beamlets, position) {
  const shares = [];
  for (const [index, centre] of beamlets.entries()) {
    const offset = position - centre;
    if (Math.abs(offset) <= REACH) shares.push([index, Math.exp(-0.5 * (offset / PENUMBRA) ** 2)]);
  }
  return shares;
}

/** The dose of each voxel (a row) from a unit of each beamlet (a column), in compressed rows. */
function doseMatrix(voxels) {
  const across = centres(TARGET.outer + MARGIN, BEAMLET);
  const along = centres(TARGET.halfLength + MARGIN, BEAMLET);
  const most = voxels.length * BEAMS * (Math.floor((2 * REACH) / BEAMLET) + 1) ** 2;
  const [indptr, indices, data] = [
    new Uint32Array(voxels.length + 1),
    new Uint16Array(most),
    new Float32Array(most),
  ];
  let end = 0;
  for (const [row, voxel] of voxels.entries()) {
    const lengthwise = profile(along, voxel.z);
    for (let beam = 0; beam < BEAMS; beam++) {
      const [dx, dy] = [Math.sin, Math.cos].map((part) => -part((2 * Math.PI * beam) / BEAMS));
      const left = Math.exp(-ATTENUATION * depthOf(voxel, dx, dy));
      for (const [i, first] of profile(across, voxel.x * dy - voxel.y * dx)) {
        for (const [j, second] of lengthwise) {
          indices[end] = (beam * across.length + i) * along.length + j;
          data[end++] = left * first * second;
        }
      }
    }
    indptr[row + 1] = end;
  }
  const shape = [voxels.length, BEAMS * across.length * along.length];
  return { format: "csr", shape, indptr, indices: indices.subarray(0, end), data: data.subarray(0, end) };
}

/** The dose matrix, and the rows of each structure. */
export function makePhantom() {
  const voxels = [];
  for (const z of centres(BODY.halfLength, VOXEL)) {
    for (const y of centres(BODY.halfHeight, VOXEL)) {
      for (const x of centres(BODY.halfWidth, VOXEL))
        if (Math.hypot(x / BODY.halfWidth, y / BODY.halfHeight) < 1) voxels.push({ x, y, z });
    }
  }
  const structures = { target: [], cord: [], healthy: [] };
  for (const [row, voxel] of voxels.entries()) structures[structureAt(voxel)].push(row);
  return { matrix: doseMatrix(voxels), structures };
}
