import numpy as np
from pccs.optimize.projection import strong_enough
def surviving_count(descents, convex):
    u=descents.unknowns
    return int(u.counts @ strong_enough(u, convex.weights, descents.problem.prune_threshold))
def fewest(*a): ...
