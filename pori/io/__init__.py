"""Files and other libraries' objects, in and out.

Reading runs one way: `text` and `geo`, then `formats`, whose readers return `drafts`, then
`building`. The modules here are the entrances. `writing` goes the other way.
"""
