"""Mistakes that a user can put right. Their messages are written to be shown as they are."""


class DiagnosisError(ValueError):
    """The input or the options cannot be used."""


class TrainingError(DiagnosisError):
    """No model can be trained from these signals."""


class ModelFileError(DiagnosisError):
    """The file is not a model that this release can open."""
