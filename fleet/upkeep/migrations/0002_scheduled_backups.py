from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("upkeep", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="BackupState",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("running", models.BooleanField(default=False)),
                ("failed_at", models.DateTimeField(blank=True, null=True)),
                ("error", models.TextField(blank=True)),
            ],
        ),
        migrations.AddField(
            model_name="backup",
            name="scheduled",
            field=models.BooleanField(
                default=False, help_text="The schedule wrote it, and will delete it in its turn."
            ),
        ),
        migrations.AddField(
            model_name="backup",
            name="verified_at",
            field=models.DateTimeField(blank=True, help_text="When it was read back whole, if it was.", null=True),
        ),
    ]
