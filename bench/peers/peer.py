"""SciPy, scikit-image and ASTRA as contestants. Run by ../contestants/programs.js."""

import os
import sys

import numpy as np

os.chdir(sys.argv[-1])
rows, columns, _, size, views, detectors = np.loadtxt("sizes.txt", dtype=np.int64)
b = np.fromfile("b.f64")


def scipy_pass():
    """The two products of one simultaneous iteration. The result is Aᵀ(b − Ax), and x stays a vector of zeros."""
    from scipy.sparse import csr_matrix

    arrays = np.fromfile("data.f64"), np.fromfile("indices.i32", np.int32), np.fromfile("indptr.u32", np.int32)
    matrix, x = csr_matrix(arrays, shape=(rows, columns)), np.zeros(columns)
    return lambda _: matrix.T @ (b - matrix @ x)


def skimage_pass():
    """Its detector is as wide as its image, so it gets the middle of ours, which holds the whole phantom."""
    from skimage.transform import iradon_sart

    margin = (detectors - size) // 2
    sinogram = b.reshape(views, detectors)[:, margin : margin + size].T.copy()
    angles = np.arange(views) * 180 / views
    return lambda x: iradon_sart(sinogram, angles, image=x.reshape(size, size)).ravel()


def astra_pass():
    """SART on the CPU, once through all views in random order. A fan's views cover a whole turn."""
    import astra

    half_turn = np.arange(views) * np.pi / views
    if os.path.exists("fan.txt"):
        origin, detector, spacing, pixel = np.loadtxt("fan.txt")
        rays = astra.create_proj_geom("fanflat", spacing, int(detectors), 2 * half_turn, origin, detector - origin)
    else:
        pixel = 1
        rays = astra.create_proj_geom("parallel", 1.0, int(detectors), half_turn)
    half = size * pixel / 2
    grid = astra.create_vol_geom(int(size), int(size), -half, half, -half, half)
    image = astra.data2d.create("-vol", grid, 0)
    config = astra.astra_dict("SART")
    config["ProjectorId"] = astra.create_projector("linear" if rays["type"] == "parallel" else "line_fanflat", rays, grid)
    config["ProjectionDataId"] = astra.data2d.create("-sino", rays, b.reshape(views, detectors))
    config["ReconstructionDataId"] = image
    config["option"] = {"ProjectionOrder": "random"}
    algorithm = astra.algorithm.create(config)

    def run(x):
        astra.data2d.store(image, x.reshape(size, size))
        astra.algorithm.run(algorithm, int(views))
        return astra.data2d.get(image).ravel().astype(np.float64)

    return run


one_pass = {"astra": astra_pass, "scipy": scipy_pass, "skimage": skimage_pass}[sys.argv[1]]()
x = np.zeros(columns)
print("ok", flush=True)
for line in sys.stdin:
    if line == "pass\n":
        x = one_pass(x)
    elif line == "reset\n":
        x = np.zeros(columns)
    else:
        x.tofile("x.f64")
    print("ok", flush=True)
