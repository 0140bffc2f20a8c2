from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("alerts", "0006_sealed_urls_and_recipients"),
        ("printers", "0005_aliases"),
        ("scans", "0014_packing"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="alert",
            index=models.Index(condition=models.Q(("closed_at", None)), fields=["printer"], name="alert_not_closed"),
        ),
    ]
