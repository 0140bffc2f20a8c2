from importlib import import_module

from django.db import migrations, models

CHANNELS = import_module("fleet.scans.migrations.0002_channel_view").VIEW
# No class can have this name, since theirs hold no spaces.
EXPIRED = """
UNION ALL
SELECT part.scan_id, part.taken_at, printer.serial, printhead.serial, NULL, 'results expired',
       NULL, NULL, NULL, part.ink_temperature_c, profile.name, version.number
FROM scans_printheadscan part
JOIN scans_scan scan ON scan.id = part.scan_id
JOIN printers_printer printer ON printer.id = scan.printer_id
JOIN printers_printhead printhead ON printhead.id = part.printhead_id
JOIN profiles_profile profile ON profile.id = part.profile_id
JOIN profiles_modelversion version ON version.id = part.version_id
WHERE NOT EXISTS (SELECT FROM scans_channelarrays WHERE printhead_scan_id = part.id)
"""
DROP = "DROP VIEW channel_diagnoses"


class Migration(migrations.Migration):
    dependencies = [("scans", "0006_no_enqueued_at")]

    operations = [
        migrations.AddField(
            model_name="scan",
            name="waveform_bytes",
            field=models.PositiveBigIntegerField(db_default=0, default=0, help_text="The size of that file."),
        ),
        migrations.AddIndex(
            model_name="scan",
            index=models.Index(
                condition=models.Q(("waveforms", ""), _negated=True),
                fields=["received_at"],
                include=("waveform_bytes",),
                name="scan_with_waveforms",
            ),
        ),
        migrations.RunSQL([DROP, CHANNELS + EXPIRED], [DROP, CHANNELS]),
    ]
