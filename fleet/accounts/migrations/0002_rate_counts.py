from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("accounts", "0001_initial")]

    operations = [
        migrations.CreateModel(
            name="RateCount",
            fields=[
                ("key", models.TextField(primary_key=True, serialize=False)),
                ("tries", models.PositiveIntegerField()),
                ("ends_at", models.DateTimeField()),
            ],
        ),
        # Counts need not outlive a crash, and an upload should not wait for the disk on their account.
        migrations.RunSQL("ALTER TABLE accounts_ratecount SET UNLOGGED", migrations.RunSQL.noop),
    ]
