"""Method `hybrid`: rare isolations to a small relative error, from two unbiased samplers.

Both give a link that fails with probability p a clock, which has not rung by time t with
probability p^t. The link fails if its clock is still silent at t = 1.

A contraction sample (Karger) stops the clocks early and solves what is left, for all vertices at
once. It is blind to a cut that outlasts its clocks too seldom. A vertex with such cuts gets cut
samples of its own, which cost more. Start reading at `plain.py`, which has one of each.
"""
