"""The service: a Django project with one app a subject."""
