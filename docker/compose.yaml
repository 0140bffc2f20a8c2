# Inkpulse with its processes apart. Secrets and further settings go in .env, beside this file: see docs/deployment.md.
name: inkpulse

x-inkpulse: &inkpulse
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  stop_grace_period: 1m  # Docker's own 10 s would cut off a request or a notification
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  env_file: .env
  environment:
    DATABASE_URL: postgresql://inkpulse:${POSTGRES_PASSWORD:?set it in docker/.env}@postgres:5432/inkpulse
    CELERY_BROKER_URL: redis://:${BROKER_PASSWORD:?set it in docker/.env}@broker:6379/0
    INKPULSE_SECRET_KEY: ${INKPULSE_SECRET_KEY:?set it in docker/.env}
    INKPULSE_S3_ENDPOINT: http://storage:7070
    INKPULSE_S3_BUCKET: inkpulse
    INKPULSE_S3_ACCESS_KEY: inkpulse
    INKPULSE_S3_SECRET_KEY: ${INKPULSE_S3_SECRET_KEY:?set it in docker/.env}
  depends_on:
    postgres: {condition: service_healthy}
    broker: {condition: service_healthy}
    storage: {condition: service_healthy}

x-check: &check
  interval: 10s
  timeout: 10s
  retries: 3
  start_period: 60s

x-worker: &worker
  <<: *inkpulse
  healthcheck:
    <<: *check
    test: [CMD-SHELL, "find $$INKPULSE_DATA_DIR/run/worker.alive -mmin -1 | grep -q ."]

services:
  web:
    <<: *inkpulse
    command: [inkpulse, web, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      <<: *check
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/healthz')"]

  diagnosis:
    <<: *worker
    command: [inkpulse, worker, diagnosis]
    deploy: {replicas: 2}
    stop_grace_period: 6m  # longer than any scan may take, since a kill uses up one of the scan's attempts

  training:
    <<: *worker
    command: [inkpulse, worker, training]
    volumes: ["backups:/backups"]  # used once .env has INKPULSE_BACKUP_DIR=/backups

  alerts:
    <<: *worker
    command: [inkpulse, worker, alerts]

  beat:
    <<: *inkpulse
    command: [inkpulse, beat]
    healthcheck:
      <<: *check
      test: [CMD-SHELL, "find $$INKPULSE_DATA_DIR/run/beat.alive -mmin -1 | grep -q ."]

  postgres:
    image: postgres:16
    # The embedded server's settings: fleet/embedded/postgres.py gives the reasons.
    command:
      - postgres
      - --timezone=UTC
      - --log_timezone=UTC
      - --log_checkpoints=off
      - --log_min_error_statement=panic
      - --random_page_cost=1.1
      - --jit=off
    stop_grace_period: 2m  # for its last checkpoint; killed, it would have to recover at the next start
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: inkpulse
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      <<: *check
      # Over TCP, since the server that sets up a new volume answers on the socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, inkpulse]

  # It saves nothing, since PostgreSQL records all work.
  broker:
    image: valkey/valkey:8
    restart: unless-stopped
    command: [valkey-server, --port, "6379", --save, "", --requirepass, "${BROKER_PASSWORD:?set it in docker/.env}"]
    environment:
      REDISCLI_AUTH: ${BROKER_PASSWORD:?set it in docker/.env}
    healthcheck:
      <<: *check
      test: [CMD-SHELL, "valkey-cli ping | grep -q PONG"]

  # Each folder in /buckets is a bucket, so mounting the volume makes the one that Inkpulse uses.
  storage:
    image: versity/versitygw:v1.8.0
    restart: unless-stopped
    command: [--port, ":7070", --health, /health, posix, /buckets]
    environment:
      ROOT_ACCESS_KEY_ID: inkpulse
      ROOT_SECRET_ACCESS_KEY: ${INKPULSE_S3_SECRET_KEY:?set it in docker/.env}
    volumes: ["waveforms:/buckets/inkpulse"]
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:7070/health"]

volumes:
  backups:
  database:
  waveforms:
