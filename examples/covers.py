"""The edge covers of a graph: the sets of edges that touch every vertex.

Step through it with `pori explain --spec examples/covers.py`.
"""

import pizdd


class Covers(pizdd.Spec):
    legend = (("covered", "whether a taken edge touches the vertex"),)

    def root(self):
        return ()

    def child(self, state, level, take):
        step = self.frontier.steps[level]
        covered = [*state, *[False] * len(step.entering)]
        if take:
            covered[step.u] = covered[step.v] = True
        for i in step.leaving:
            if not covered[i]:
                return pizdd.Reject("vertex {} is left uncovered", step.working[i])
        return tuple(covered[i] for i in step.staying)
