import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import fleet.accounts.validators


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="FaultClass",
            fields=[
                (
                    "code",
                    models.PositiveSmallIntegerField(
                        help_text="Stands for the state in stored results.", primary_key=True, serialize=False
                    ),
                ),
                ("name", models.CharField(help_text="As in labels, CSV and the API.", max_length=200, unique=True)),
                ("title", models.CharField(max_length=200, validators=[fleet.accounts.validators.validate_plain_text])),
                (
                    "colour",
                    models.CharField(
                        max_length=7, validators=[django.core.validators.RegexValidator("^#[0-9a-fA-F]{6}\\Z")]
                    ),
                ),
                ("advice", models.TextField(blank=True)),
                ("built_in", models.BooleanField(default=False)),
            ],
            options={
                "verbose_name_plural": "fault classes",
                "ordering": ("code",),
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("code__lte", 255)), name="fault_code_fits_a_byte")
                ],
            },
        ),
        migrations.CreateModel(
            name="ModelVersion",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveIntegerField()),
                (
                    "source",
                    models.CharField(choices=[("calibration", "Calibration"), ("training", "Training")], max_length=16),
                ),
                ("file", models.BinaryField(help_text="What `Model.save` wrote: arrays and JSON.")),
                ("options", models.JSONField(default=dict)),
                ("report", models.JSONField(default=dict)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "created_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "base_manager_name": "objects",
            },
        ),
        migrations.CreateModel(
            name="Profile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=200, validators=[fleet.accounts.validators.validate_plain_text])),
                ("sample_rate_hz", models.FloatField()),
                ("samples", models.PositiveIntegerField()),
                ("calibration_error", models.TextField(blank=True, help_text="Why it has no model yet.")),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("archived_at", models.DateTimeField(blank=True, null=True)),
                (
                    "live_version",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="profiles.modelversion",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="modelversion",
            name="profile",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="versions", to="profiles.profile"
            ),
        ),
        migrations.CreateModel(
            name="Promotion",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reason", models.TextField(blank=True)),
                ("promoted_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "previous",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="profiles.modelversion",
                    ),
                ),
                (
                    "profile",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="promotions", to="profiles.profile"
                    ),
                ),
                (
                    "promoted_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="promotions",
                        to="profiles.modelversion",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="profile",
            constraint=models.UniqueConstraint(fields=("name", "sample_rate_hz", "samples"), name="unique_profile"),
        ),
        migrations.AddConstraint(
            model_name="modelversion",
            constraint=models.UniqueConstraint(fields=("profile", "number"), name="unique_version_number"),
        ),
    ]
