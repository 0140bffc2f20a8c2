"""The parts of the one reader for every instrument's export. `diagnosis.files.traces` puts them together."""
