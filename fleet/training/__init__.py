"""Training runs, the record behind each model version, promotion, and diagnosing again."""
