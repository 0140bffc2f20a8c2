from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = (("labels", "0002_staged_imports"),)

    operations = (
        migrations.AlterField(
            "stagedfile",
            "path",
            models.CharField(max_length=100, help_text="Of its recording in storage; empty if it could not be read."),
        ),
        migrations.AddField("stagedfile", "error", models.TextField(blank=True, help_text="Why it could not be read.")),
        migrations.AddField(
            "stagedfile",
            "ring_downs",
            models.JSONField(default=list, help_text="For each of its first signals, a `RingDown` or null."),
        ),
        migrations.AddField(
            "stagedfile",
            "start_us",
            models.FloatField(null=True, blank=True, help_text="Of the window, on the file's own time axis."),
        ),
        migrations.AddField(
            "stagedfile", "columns", models.JSONField(null=True, blank=True, help_text="The places of those to keep.")
        ),
        migrations.AddField(
            "stagedfile",
            "gain",
            models.FloatField(null=True, blank=True, help_text="Empty until a person has settled the scale."),
        ),
        migrations.AddField("stagedfile", "offset", models.FloatField(default=0)),
    )
