"""What `serve` starts and stops: PostgreSQL, the broker, the web server and Celery."""
