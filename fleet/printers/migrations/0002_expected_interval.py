from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("printers", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="printer",
            name="expected_interval",
            field=models.DurationField(
                blank=True, help_text="How often it should upload. Blank means learnt from its uploads.", null=True
            ),
        ),
    ]
