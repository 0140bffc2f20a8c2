from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("labels", "0003_windows_and_scales"),
    ]

    operations = [
        migrations.AddField(
            model_name="stagedfile",
            name="attempts",
            field=models.PositiveSmallIntegerField(default=0, help_text="By a worker, to read it."),
        ),
        migrations.AddField(
            model_name="stagedfile",
            name="is_read",
            field=models.BooleanField(default=True, help_text="Until it is, `path` is of the file as it was sent."),
        ),
        migrations.AddField(
            model_name="stagedfile",
            name="size",
            field=models.PositiveBigIntegerField(default=0, help_text="In bytes, as it was sent."),
        ),
    ]
