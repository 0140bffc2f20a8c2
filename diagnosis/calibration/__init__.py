"""What a healthy signal of one printhead type is, learnt from its signals."""
