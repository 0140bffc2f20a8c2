"""The paper's simulation study, rerun beside its published figures."""
