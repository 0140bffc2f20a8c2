from django.db import migrations


class Migration(migrations.Migration):
    dependencies = (("scans", "0007_retention"),)
    # Like the scores, these are mostly noise to a compressor, and trying takes longer than writing them.
    operations = (
        migrations.RunSQL("ALTER TABLE scans_storedbaseline ALTER data SET STORAGE EXTERNAL", migrations.RunSQL.noop),
        migrations.RunSQL(
            "ALTER TABLE scans_channelarrays ALTER resistance_ratio SET STORAGE EXTERNAL", migrations.RunSQL.noop
        ),
    )
