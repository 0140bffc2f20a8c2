"""How good a model is: metrics, cross-validation and benchmarks."""
