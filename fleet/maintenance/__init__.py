"""From diagnosis to action: what to do, what was done, and how well it worked."""
