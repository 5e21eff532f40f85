"""One model: links and vertices fail, and a link may be one-way.

Valves and the inbound question are reduced to that here, once, before any method sees them.
`exact_form` stops there. `sampling_form` goes on to a network in which only links fail, which is
all that the papers' algorithms know.
"""
