import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("printers", "0002_expected_interval"),
        ("scans", "0003_baselines"),
    ]

    operations = [
        migrations.CreateModel(
            name="StaleStates",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("since", models.DateTimeField()),
                ("until", models.DateTimeField(blank=True, help_text="Empty for no end.", null=True)),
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
            ],
            options={
                "verbose_name_plural": "stale states",
            },
        ),
        migrations.CreateModel(
            name="PrinterState",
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
                ("at", models.DateTimeField()),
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
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("printer", "at"), name="one_state_a_moment")],
            },
        ),
    ]
