import django.contrib.postgres.fields
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("alerts", "0002_default_rules"),
    ]

    operations = [
        migrations.AddField(
            model_name="alert",
            name="doubts",
            field=django.contrib.postgres.fields.ArrayField(
                base_field=models.TextField(),
                blank=True,
                db_default=[],
                default=list,
                help_text="Their kinds.",
                size=None,
            ),
        ),
        migrations.AlterField(
            model_name="rule",
            name="kind",
            field=models.CharField(
                choices=[
                    ("adjacent_channels", "Adjacent channels not jetting"),
                    ("faulty_share", "Share of a printhead faulty"),
                    ("silent_printer", "Printer silent"),
                    ("unknown_rising", "Unknown faults rising"),
                    ("doubtful_data", "Data in doubt"),
                ],
                max_length=20,
            ),
        ),
    ]
