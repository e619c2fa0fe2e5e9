"""Times LEAP on the CPU, and prints seconds as JSON. OMP_NUM_THREADS sets its threads.

leap.py standard VIEWS    projection, back-projection and FDK of the standard cone problem
leap.py molar FILE        ten passes of SART, a view at a time, on 30 views of 150 x 150 as raw float32
"""

import json
import os
import sys
import time

import numpy as np
from leapctype import tomographicModels


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


leap = tomographicModels(lib_dir=os.environ.get("LEAP_LIBRARY", ""))
leap.set_gpu(-1)
if sys.argv[1] == "standard":
    views = int(sys.argv[2])
    leap.set_conebeam(views, 384, 384, 1.5, 1.5, 191.5, 191.5, leap.setAngleArray(views, 360.0), 1024, 1536)
    leap.set_volume(256, 256, 256, 1.0, 1.0)
    leap.set_volumeDimensionOrder(0)
    scan, volume = leap.allocate_projections(), leap.allocate_volume()
    volume[:] = 1
    steps = {"project": leap.project, "backProject": leap.backproject, "fdk": leap.FBP}
    times = {name: seconds(lambda: step(scan, volume)) for name, step in steps.items()}
else:
    scan = np.fromfile(sys.argv[2], np.float32).reshape(30, 150, 150)
    leap.set_conebeam(30, 150, 150, 2.0, 2.0, 74.5, 75.1, np.arange(30, dtype=np.float32) * 8, 480, 960)
    leap.set_volume(150, 150, 150, 1.0, 1.0)
    leap.set_volumeDimensionOrder(0)
    times = {"sart": seconds(lambda: leap.SART(scan, leap.allocate_volume(), 10, 30))}
print("\n" + json.dumps(times))
