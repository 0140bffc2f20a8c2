# From the repository's root: docker build --file docker/Dockerfile --tag inkpulse .
FROM python:3.11-slim AS build
WORKDIR /source
COPY requirements.txt ./
RUN python -m venv /opt/inkpulse && /opt/inkpulse/bin/pip install --no-cache-dir --requirement requirements.txt
COPY pyproject.toml README.md ./
COPY diagnosis diagnosis
COPY fleet fleet
COPY frontend frontend
RUN /opt/inkpulse/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
RUN useradd --uid 10001 --user-group --no-log-init --home-dir /data inkpulse \
    && install --directory --owner inkpulse --group inkpulse --mode 700 /data /backups
COPY --from=build /opt/inkpulse /opt/inkpulse
ENV PATH=/opt/inkpulse/bin:$PATH INKPULSE_DATA_DIR=/data PYTHONUNBUFFERED=1
USER 10001:10001
WORKDIR /data
EXPOSE 8000
CMD ["inkpulse", "web", "--host", "0.0.0.0", "--port", "8000"]
