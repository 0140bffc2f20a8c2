import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("printers", "0004_swaps_by_scans"),
        ("profiles", "0005_weak_actuator_and_wetted_nozzle"),
    ]

    operations = [
        migrations.AddField(
            model_name="printhead",
            name="overruled_profile",
            field=models.CharField(
                blank=True, db_default="", help_text="The one in its scans that an admin replaced.", max_length=200
            ),
        ),
        migrations.AddField(
            model_name="printhead",
            name="sent_as",
            field=models.CharField(
                blank=True, db_default="", help_text="Its printer's name for it, if not the serial.", max_length=200
            ),
        ),
        migrations.CreateModel(
            name="ProfileAlias",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=200)),
                (
                    "profile",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="profiles.profile"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "profile aliases",
            },
        ),
        migrations.CreateModel(
            name="Alias",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=200)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("plain", "Plain"),
                            ("shared", "Other printers use the name for other printheads"),
                            ("vouched", "An admin says that the printhead travels to and from this printer"),
                        ],
                        default="plain",
                        max_length=10,
                    ),
                ),
                (
                    "printer",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="printers.printer",
                    ),
                ),
                (
                    "printhead",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="aliases", to="printers.printhead"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "aliases",
                "constraints": [
                    models.UniqueConstraint(fields=("printer", "name"), name="one_alias_a_printer"),
                    models.UniqueConstraint(
                        condition=models.Q(("printer", None)), fields=("name",), name="one_alias_for_all"
                    ),
                ],
            },
        ),
    ]
