from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("printers", "0005_aliases"),
        ("scans", "0013_follow_ups"),
    ]

    operations = [
        migrations.AddField(
            model_name="scan",
            name="tries_to_pack",
            field=models.PositiveSmallIntegerField(db_default=3, default=3, help_text="Left; none once it is packed."),
        ),
        migrations.AddIndex(
            model_name="scan",
            index=models.Index(
                condition=models.Q(("tries_to_pack__gt", 0), models.Q(("waveforms", ""), _negated=True)),
                fields=["received_at"],
                name="scan_to_pack",
            ),
        ),
    ]
