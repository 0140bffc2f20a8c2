from typing import Any

import django.contrib.postgres.fields
from django.db import migrations, models

import fleet.alerts.sealing


def seal(apps: Any, schema_editor: Any) -> None:
    for destination in apps.get_model("alerts", "Destination").objects.all():
        destination.save(update_fields=["url"])
    # This rewrites the table, whose file would otherwise keep the clear rows until a vacuum.
    schema_editor.execute("SET CONSTRAINTS ALL IMMEDIATE")
    schema_editor.execute("ALTER TABLE alerts_destination ALTER url TYPE text USING url || ''")


def unseal(apps: Any, schema_editor: Any) -> None:
    for pk, url in apps.get_model("alerts", "Destination").objects.values_list("pk", "url"):
        schema_editor.execute("UPDATE alerts_destination SET url = %s WHERE id = %s", [url, pk])
    schema_editor.execute("SET CONSTRAINTS ALL IMMEDIATE")


class Migration(migrations.Migration):
    dependencies = [
        ("alerts", "0005_outages"),
    ]

    operations = [
        migrations.AddField(
            model_name="delivery",
            name="reached",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.TextField(),
                blank=True,
                db_default=[],
                default=list,
                help_text="See `Recipients`.",
                size=None,
            ),
        ),
        migrations.AlterField(
            model_name="destination",
            name="url",
            field=fleet.alerts.sealing.SealedField(),
        ),
        migrations.RunPython(seal, unseal),
    ]
