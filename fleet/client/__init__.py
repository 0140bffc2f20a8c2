"""What runs on a printer: sending scans to a server. It uses neither Django nor a database."""
