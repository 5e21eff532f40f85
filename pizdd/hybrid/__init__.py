"""Method `hybrid`: rare isolations to a small relative error, by random contraction (Karger).

Give a link that fails with probability p a clock that has not rung by time t with probability p^t.
At time t, make safe each link whose clock has rung, and raise the others' failure to p^(1 - t). On
average nothing has changed, so the exact values of that smaller network are unbiased estimates.
Each block runs until it has fallen into pieces that are small enough to solve. At t = 1 this would
be plain sampling; stopping at t sees a cut of probability u in a share u^t of the samples.
"""
