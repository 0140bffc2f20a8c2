from django.db import migrations


class Migration(migrations.Migration):
    dependencies = (("scans", "0007_retention"),)
    # Like the scores, these are mostly noise to a compressor, and trying takes longer than writing them.
    operations = (
        migrations.RunSQL("ALTER TABLE scans_storedbaseline ALTER data SET STORAGE EXTERNAL", migrations.RunSQL.noop),
        migrations.RunSQL(
            "ALTER TABLE scans_channelarrays ALTER resistance_ratio SET STORAGE EXTERNAL", migrations.RunSQL.noop
        ),
        # No query filters on these, and ANALYZE would count every element of every array that it samples.
        *(
            migrations.RunSQL(f"ALTER TABLE scans_channelarrays ALTER {name} SET STATISTICS 0", migrations.RunSQL.noop)
            for name in ("channel", "state", "confidence", "score", "resistance_ratio")
        ),
    )
