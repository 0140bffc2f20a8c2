import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("printers", "0003_installation_reasons"),
        ("scans", "0010_masks"),
    ]

    operations = [
        migrations.CreateModel(
            name="Clock",
            fields=[
                (
                    "printer",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="clock",
                        serialize=False,
                        to="printers.printer",
                    ),
                ),
                ("offset_s", models.FloatField(help_text="The time of its last dated scan, less the time of receipt.")),
                ("steady_since", models.DateTimeField(help_text="Since this receipt, the offset has stayed the same.")),
                (
                    "believed",
                    models.DateTimeField(blank=True, help_text="The latest of its times that was believed.", null=True),
                ),
                (
                    "wrong_by_s",
                    models.FloatField(blank=True, help_text="The offset, while the clock is wrong.", null=True),
                ),
            ],
        ),
        migrations.CreateModel(
            name="RecentReadings",
            fields=[
                (
                    "printhead",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="printers.printhead",
                    ),
                ),
                ("digests", models.BinaryField(help_text="Little-endian uint32, oldest first.")),
                ("taken_at", models.DateTimeField(help_text="Of the newest of those scans.")),
            ],
            options={
                "verbose_name_plural": "recent readings",
            },
        ),
        migrations.AddField(
            model_name="printheadscan",
            name="stuck",
            field=models.BooleanField(db_default=False, default=False, help_text="Its samples had been sent before."),
        ),
        migrations.AddField(
            model_name="scan",
            name="claimed_at",
            field=models.DateTimeField(blank=True, help_text="The printer's time, if that was overruled.", null=True),
        ),
        migrations.CreateModel(
            name="Doubt",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("clock", "Wrong clock"),
                            ("shared_name", "Shared name"),
                            ("not_reporting", "Not reporting"),
                            ("stuck_sensor", "Stuck sensor"),
                            ("unconfirmed_profile", "Unconfirmed profile"),
                            ("waiting", "Scans not diagnosed"),
                        ],
                        max_length=20,
                    ),
                ),
                ("cause", models.TextField(help_text="Whole sentences, which name the printhead if there is one.")),
                ("since", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "printer",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="printers.printer",
                    ),
                ),
                (
                    "printhead",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="printers.printhead",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("printer", "kind", "printhead"), name="one_doubt_a_printhead"),
                    models.UniqueConstraint(
                        condition=models.Q(("printhead", None)), fields=("printer", "kind"), name="one_doubt_a_printer"
                    ),
                ],
            },
        ),
    ]
