from django.db import migrations

VIEW = """
CREATE VIEW channel_diagnoses AS
SELECT part.scan_id,
       part.taken_at,
       printer.serial AS printer,
       printhead.serial AS printhead,
       COALESCE(item.channel, item.position::integer - 1) AS channel,
       state.name AS state,
       (item.confidence / 10000.0)::real AS confidence,
       NULLIF(item.score, 'NaN') AS score,
       NULLIF(item.resistance_ratio, 'NaN') AS resistance_ratio,
       part.ink_temperature_c,
       profile.name AS profile,
       version.number AS model_version
FROM scans_printheadscan part
JOIN scans_scan scan ON scan.id = part.scan_id
JOIN printers_printer printer ON printer.id = scan.printer_id
JOIN printers_printhead printhead ON printhead.id = part.printhead_id
JOIN profiles_profile profile ON profile.id = part.profile_id
JOIN profiles_modelversion version ON version.id = part.version_id
JOIN scans_channelarrays arrays ON arrays.printhead_scan_id = part.id
-- Decompresses the states once a printhead; get_byte on the column would do so once a channel.
CROSS JOIN LATERAL (SELECT arrays.state || ''::bytea AS codes OFFSET 0) states
CROSS JOIN LATERAL unnest(arrays.channel, arrays.confidence, arrays.score, arrays.resistance_ratio)
    WITH ORDINALITY AS item(channel, confidence, score, resistance_ratio, position)
JOIN profiles_faultclass state ON state.code = get_byte(states.codes, item.position::integer - 1)
"""


class Migration(migrations.Migration):
    dependencies = (("scans", "0001_initial"),)
    operations = (
        # Scores are noise to a compressor: trying only costs time.
        migrations.RunSQL("ALTER TABLE scans_channelarrays ALTER score SET STORAGE EXTERNAL", migrations.RunSQL.noop),
        migrations.RunSQL([(VIEW, None)], "DROP VIEW channel_diagnoses"),
    )
