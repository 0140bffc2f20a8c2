import uuid

import django.contrib.postgres.fields
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import fleet.scans.models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("printers", "0001_initial"),
        ("profiles", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="PrintheadScan",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("channels", models.PositiveIntegerField()),
                ("faulty", models.PositiveIntegerField(default=0)),
                (
                    "counts",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.IntegerField(), blank=True, default=list, size=None
                    ),
                ),
                ("taken_at", models.DateTimeField()),
                ("ink_temperature_c", models.FloatField(blank=True, null=True)),
                (
                    "first_row",
                    models.PositiveIntegerField(help_text="Where its channels start in the scan's waveform file."),
                ),
                (
                    "printhead",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="scans",
                        to="printers.printhead",
                    ),
                ),
                (
                    "profile",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="printhead_scans",
                        to="profiles.profile",
                    ),
                ),
                (
                    "version",
                    models.ForeignKey(
                        blank=True,
                        help_text="Empty until diagnosed.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="profiles.modelversion",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ChannelArrays",
            fields=[
                (
                    "printhead_scan",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="arrays",
                        serialize=False,
                        to="scans.printheadscan",
                    ),
                ),
                (
                    "channel",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.IntegerField(), help_text="Null stands for 0, 1, 2…", null=True, size=None
                    ),
                ),
                ("state", models.BinaryField(help_text="A `FaultClass` code a byte.")),
                (
                    "confidence",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.SmallIntegerField(), help_text="In ten-thousandths.", size=None
                    ),
                ),
                (
                    "score",
                    django.contrib.postgres.fields.ArrayField(base_field=fleet.scans.models.RealField(), size=None),
                ),
                (
                    "resistance_ratio",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=fleet.scans.models.RealField(), help_text="NaN where it has no meaning.", size=None
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "channel arrays",
            },
        ),
        migrations.CreateModel(
            name="CurrentResult",
            fields=[
                (
                    "printhead",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="current",
                        serialize=False,
                        to="printers.printhead",
                    ),
                ),
                (
                    "result",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="scans.printheadscan"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Scan",
            fields=[
                ("channels", models.PositiveIntegerField()),
                ("faulty", models.PositiveIntegerField(default=0)),
                (
                    "counts",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.IntegerField(), blank=True, default=list, size=None
                    ),
                ),
                ("id", models.UUIDField(default=uuid.uuid4, editable=False, primary_key=True, serialize=False)),
                ("fingerprint", models.CharField(help_text="A digest of all that the scan says.", max_length=64)),
                ("taken_at", models.DateTimeField()),
                ("received_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("sample_rate_hz", models.FloatField()),
                ("samples", models.PositiveIntegerField()),
                (
                    "waveforms",
                    models.CharField(blank=True, help_text="Its file in storage; empty once deleted.", max_length=100),
                ),
                ("labelled", models.PositiveIntegerField(default=0, help_text="Channels that came with a label.")),
                (
                    "notes",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(),
                        blank=True,
                        default=list,
                        help_text="Remarks on how it was read.",
                        size=None,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[("queued", "Queued"), ("diagnosed", "Diagnosed"), ("failed", "Failed")],
                        default="queued",
                        max_length=10,
                    ),
                ),
                ("error", models.TextField(blank=True)),
                (
                    "awaiting_model",
                    models.BooleanField(default=False, help_text="Failed only until its profile has a model."),
                ),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                (
                    "enqueued_at",
                    models.DateTimeField(blank=True, help_text="When the broker was last told of it.", null=True),
                ),
                ("diagnosed_at", models.DateTimeField(blank=True, null=True)),
                (
                    "printer",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="scans",
                        to="printers.printer",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="printheadscan",
            name="scan",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="printhead_scans", to="scans.scan"
            ),
        ),
        migrations.AddIndex(
            model_name="scan",
            index=models.Index(fields=["printer", "taken_at"], name="scan_printer_history"),
        ),
        migrations.AddIndex(
            model_name="scan",
            index=models.Index(fields=["taken_at"], name="scan_fleet_history"),
        ),
        migrations.AddIndex(
            model_name="scan",
            index=models.Index(fields=["received_at"], name="scan_receipt"),
        ),
        migrations.AddIndex(
            model_name="scan",
            index=models.Index(
                condition=models.Q(("status", "diagnosed"), _negated=True),
                fields=["status", "taken_at"],
                name="scan_not_done",
            ),
        ),
        migrations.AddConstraint(
            model_name="scan",
            constraint=models.UniqueConstraint(fields=("printer", "fingerprint"), name="scan_is_stored_once"),
        ),
        migrations.AddIndex(
            model_name="printheadscan",
            index=models.Index(fields=["printhead", "taken_at"], name="printhead_history"),
        ),
        migrations.AddIndex(
            model_name="printheadscan",
            index=models.Index(
                condition=models.Q(("version", None)), fields=["profile"], name="printhead_scan_not_done"
            ),
        ),
    ]
