import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import fleet.accounts.validators


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("profiles", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Printer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "serial",
                    models.CharField(
                        max_length=200, unique=True, validators=[fleet.accounts.validators.validate_plain_text]
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        blank=True, max_length=200, validators=[fleet.accounts.validators.validate_plain_text]
                    ),
                ),
                (
                    "time_zone",
                    models.CharField(
                        blank=True,
                        help_text="For times sent with no offset.",
                        max_length=64,
                        validators=[fleet.accounts.validators.validate_time_zone],
                    ),
                ),
                (
                    "default_profile",
                    models.CharField(
                        default="default",
                        help_text="The profile of a new printhead whose scan names none.",
                        max_length=200,
                        validators=[fleet.accounts.validators.validate_plain_text],
                    ),
                ),
                ("simulated", models.BooleanField(default=False)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "last_upload_at",
                    models.DateTimeField(blank=True, help_text="When its last scan was received.", null=True),
                ),
                ("archived_at", models.DateTimeField(blank=True, null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Site",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "name",
                    models.CharField(
                        max_length=200, unique=True, validators=[fleet.accounts.validators.validate_plain_text]
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PrinterToken",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("digest", models.CharField(max_length=64, unique=True)),
                (
                    "hint",
                    models.CharField(help_text="The secret's first characters, to tell tokens apart.", max_length=16),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("last_used_at", models.DateTimeField(blank=True, null=True)),
                ("revoked_at", models.DateTimeField(blank=True, null=True)),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="tokens", to="printers.printer"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Printhead",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "serial",
                    models.CharField(
                        max_length=200, unique=True, validators=[fleet.accounts.validators.validate_plain_text]
                    ),
                ),
                ("slot", models.PositiveIntegerField(blank=True, null=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("archived_at", models.DateTimeField(blank=True, null=True)),
                (
                    "printer",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="printheads",
                        to="printers.printer",
                    ),
                ),
                (
                    "profile",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="printheads", to="profiles.profile"
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="printer",
            name="site",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="printers",
                to="printers.site",
            ),
        ),
        migrations.CreateModel(
            name="Installation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("slot", models.PositiveIntegerField()),
                ("installed_at", models.DateTimeField()),
                ("removed_at", models.DateTimeField(blank=True, null=True)),
                (
                    "printer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="installations", to="printers.printer"
                    ),
                ),
                (
                    "printhead",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="installations",
                        to="printers.printhead",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("removed_at", None)),
                        fields=("printhead",),
                        name="printhead_is_in_one_place",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("removed_at", None)),
                        fields=("printer", "slot"),
                        name="slot_holds_one_printhead",
                    ),
                ],
            },
        ),
    ]
