"""The one settings module. Whatever differs between installations comes from the environment."""

import os
import re
from pathlib import Path
from zoneinfo import ZoneInfo

import environ
from csp.constants import NONE, SELF, UNSAFE_INLINE

from fleet.embedded import locations
from fleet.public_url import PublicUrl, proxy_networks
from fleet.scans.storage_setting import storage_setting
from fleet.upkeep import policy


def _text(variable: str, default: str = "") -> str:
    """As it is set. django-environ would take a value that starts with $ for the name of another variable."""
    return os.environ.get(variable) or default


def _list(variable: str) -> list[str]:
    return [entry.strip() for entry in _text(variable).split(",") if entry.strip()]


DATA_DIR: Path = locations.data_dir()
SECRET_KEY = _text("INKPULSE_SECRET_KEY") or locations.secret_key(DATA_DIR)
# These only decrypt notification URLs. Django's own fallbacks would keep a leaked key's sessions alive too.
_generated_key = locations.secret_key(DATA_DIR) if (DATA_DIR / "secret_key").exists() else ""
OLD_SECRET_KEYS = [key for key in (_text("INKPULSE_OLD_SECRET_KEY"), _generated_key) if key not in ("", SECRET_KEY)]
DEBUG = False

# The address. An https one selects the production settings.

_public = PublicUrl.parse(_text("INKPULSE_PUBLIC_URL"))
PUBLIC_URL = _public.origin + _public.prefix
FORCE_SCRIPT_NAME = _public.prefix or None
TRUSTED_PROXIES = proxy_networks(_list("INKPULSE_TRUSTED_PROXIES"))
ALLOWED_HOSTS = _list("INKPULSE_ALLOWED_HOSTS") or ["localhost", "127.0.0.1", "[::1]"]
ALLOWED_HOSTS += [_public.host] if PUBLIC_URL else []
CSRF_TRUSTED_ORIGINS = [_public.origin] if PUBLIC_URL else []
SESSION_COOKIE_PATH = CSRF_COOKIE_PATH = _public.prefix or "/"
if _public.scheme == "https":
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = _public.authority
    # A client that follows a redirect drops its upload, and would take the list of scans for a receipt.
    SECURE_REDIRECT_EXEMPT = [rf"^{re.escape(_public.prefix[1:])}/?(healthz$|metrics$|api/v1/)"]
    SECURE_HSTS_SECONDS = 24 * 3600  # short, since the host may serve other things
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "frontend",
    "fleet.accounts",
    "fleet.profiles",
    "fleet.printers",
    "fleet.scans",
    "fleet.labels",
    "fleet.maintenance",
    "fleet.hours",
    "fleet.alerts",
    "fleet.pipeline",
    "fleet.training",
    "fleet.corrections",
    "fleet.dashboard",
    "fleet.upkeep",
    "fleet.embedded",
    "fleet.demo",
    "fleet.benchmarks",
    "fleet.tools",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "csp",
    "django_filters",
    "django_htmx",
    "django_tables2",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "fleet.proxy.behind_proxy",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "frontend.middleware.time_zone",
    "frontend.middleware.demo_loading",
]

ROOT_URLCONF = "fleet.urls"
WSGI_APPLICATION = "fleet.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    },
]

USE_I18N = False
USE_TZ = True
TIME_ZONE = _text("INKPULSE_TIME_ZONE", "UTC")
try:
    ZoneInfo(TIME_ZONE)
except (LookupError, OSError, ValueError):
    raise environ.ImproperlyConfigured("INKPULSE_TIME_ZONE must name a time zone, such as Europe/Amsterdam.") from None

# Data

_database = environ.Env.db_url_config(_text("DATABASE_URL") or locations.database_url(DATA_DIR))
if _database.get("ENGINE") != "django.db.backends.postgresql":
    raise environ.ImproperlyConfigured("DATABASE_URL must name a PostgreSQL database: postgresql://USER@HOST/NAME")
# Or a thread would wait for hours on a connection to a machine that has vanished.
_patience = {"connect_timeout": 5, "keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
_database["OPTIONS"] = _patience | _database.get("OPTIONS", {})
DATABASES = {"default": {**_database, "CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
RETENTION = policy.retention()
BACKUP_PLAN = policy.backup_plan()

STORAGES = {
    "default": storage_setting(DATA_DIR),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

# Static files are served from where they are installed, so there is nothing to collect.
STATIC_URL = f"{_public.prefix}/static/"
STATICFILES_FINDERS = ["django.contrib.staticfiles.finders.AppDirectoriesFinder", "frontend.finders.PlotlyFinder"]
WHITENOISE_USE_FINDERS = True

# Access

AUTH_USER_MODEL = "accounts.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
METRICS_TOKEN = policy.metrics_token()
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "fleet"
LOGOUT_REDIRECT_URL = "login"
SESSION_COOKIE_NAME = "inkpulse_session"
CSRF_COOKIE_HTTPONLY = True
FILE_UPLOAD_PERMISSIONS, FILE_UPLOAD_DIRECTORY_PERMISSIONS = 0o600, 0o700


def _limit(variable: str, default: int) -> int:
    if not (text := _text(variable).strip() or str(default)).isdecimal():
        raise environ.ImproperlyConfigured(f"{variable} must be a whole number, or 0 for no limit.")
    return int(text)


LOGIN_LIMIT = _limit("INKPULSE_LOGIN_LIMIT", 10)
UPLOAD_LIMIT = _limit("INKPULSE_UPLOAD_LIMIT", 6000)
DECODING_MEMORY_MIB = _limit("INKPULSE_DECODING_MEMORY_MIB", 1024) or 2**40

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "script-src": [SELF],
        "style-src": [SELF, UNSAFE_INLINE],  # Plotly styles its plots inline
        "img-src": [SELF, "data:", "blob:"],
        "object-src": [NONE],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    },
}

# REST

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "fleet.printers.authentication.PrinterTokenAuthentication",
        "fleet.accounts.authentication.UserTokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    # A route that forgets to say who may use it is closed to all but admins.
    "DEFAULT_PERMISSION_CLASSES": ["fleet.accounts.permissions.IsAdmin"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["fleet.rest.parsing.StrictJsonParser"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "fleet.rest.pagination.Pages",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "fleet.rest.errors.handle_exception",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Inkpulse",
    "DESCRIPTION": "Printers upload ring-down scans here, and get a diagnosis for every ink channel.",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "ENUM_NAME_OVERRIDES": {
        "HealthEnum": "fleet.dashboard.api.serializers.STATUSES",
        "ScanStatusEnum": "fleet.scans.models.Scan.Status",
        "DeliveryStatusEnum": "fleet.alerts.models.Delivery.Status",
        "JobStatusEnum": "fleet.training.models.Job.Status",
        "VersionSourceEnum": "fleet.profiles.models.ModelVersion.Source",
        "KindEnum": "fleet.alerts.models.Rule.Kind",
        "DoubtKindEnum": "fleet.scans.models.Doubt.Kind",
        "SeverityEnum": ["warning", "critical"],
    },
    "SERVERS": [{"url": _public.prefix}] if _public.prefix else [],
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    # From 150 rows on, Swagger UI draws only those in view. So the upload comes first, and a box finds the rest.
    "TAGS": [{"name": "scans"}],
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None, "filter": True},
}

# Work. PostgreSQL is the record of what is left to do; the broker only wakes the workers.

CELERY_BROKER_URL = _text("CELERY_BROKER_URL") or locations.broker_url(DATA_DIR)
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# The sweeps send lost work again, so Redis need keep no receipts. A failed one can leave a worker deaf.
CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_connect_timeout": 2, "socket_timeout": 10, "ack_emulation": False}
CELERY_TASK_DEFAULT_QUEUE = "diagnosis"
CELERY_TASK_QUEUES = {name: {"exchange": name, "routing_key": name} for name in ("diagnosis", "training", "alerts")}
CELERY_TASK_ROUTES = {
    "fleet.alerts.tasks.*": {"queue": "alerts"},
    "fleet.labels.tasks.*": {"queue": "training"},
    "fleet.training.tasks.*": {"queue": "training"},
    "fleet.upkeep.tasks.*": {"queue": "training"},
}
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False  # unused, and on RabbitMQ two workers of one name would clash over it
CELERY_TIMEZONE = "UTC"  # a local clock goes back each autumn
CELERY_BEAT_SCHEDULER = "fleet.beat:Scheduler"
CELERY_BEAT_SCHEDULE = {
    "sweep": {"task": "fleet.scans.tasks.sweep", "schedule": 5, "options": {"expires": 60}},
    "sweep-training": {"task": "fleet.training.tasks.sweep", "schedule": 10, "options": {"expires": 10}},
    "read-imports": {"task": "fleet.labels.tasks.read_imports", "schedule": 10, "options": {"expires": 10}},
    "check-alerts": {"task": "fleet.alerts.tasks.check", "schedule": 30, "options": {"expires": 300}},
    "expire": {"task": "fleet.upkeep.tasks.expire", "schedule": 60, "options": {"expires": 60}},
    "back-up": {"task": "fleet.upkeep.tasks.back_up", "schedule": 30, "options": {"expires": 30}},
    "notify": {"task": "fleet.alerts.tasks.deliver", "schedule": 5, "options": {"expires": 30}},
}

LOG_LEVEL = _text("INKPULSE_LOG_LEVEL", "WARNING").upper()
if LOG_LEVEL not in ("DEBUG", "INFO", "WARNING", "ERROR"):
    raise environ.ImproperlyConfigured("INKPULSE_LOG_LEVEL must be DEBUG, INFO, WARNING or ERROR.")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": LOG_LEVEL},
}
