"""The pages: views, figures, forms, templates and static files."""
