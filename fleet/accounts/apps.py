from django.apps import AppConfig

from fleet import caseless


class AccountsConfig(AppConfig):
    name = "fleet.accounts"

    def ready(self) -> None:
        caseless.register()  # for every app: this is the one that all the others stand on
