"""How good a model is, by labels that it was not trained on. `cross_validation` puts the parts together."""
