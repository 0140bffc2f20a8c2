"""The pages of labelled sets: browsing, importing, and labelling in bulk."""
