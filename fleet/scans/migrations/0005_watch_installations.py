from django.db import migrations

# Installations change in bulk and from several places; a trigger misses none of them.
WATCH_INSTALLATIONS = """
CREATE FUNCTION scans_installation_changed() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF (OLD.printer_id, OLD.printhead_id) = (NEW.printer_id, NEW.printhead_id) THEN
        INSERT INTO scans_stalestates (printer_id, since, until)
        SELECT NEW.printer_id, LEAST(was, becomes),
               CASE WHEN was IS NOT NULL AND becomes IS NOT NULL THEN GREATEST(was, becomes) END
        FROM (VALUES (OLD.installed_at, NEW.installed_at), (OLD.removed_at, NEW.removed_at)) AS edge(was, becomes)
        WHERE was IS DISTINCT FROM becomes;
    ELSE
        INSERT INTO scans_stalestates (printer_id, since, until)
        SELECT * FROM (
            VALUES (OLD.printer_id, OLD.installed_at, OLD.removed_at), (NEW.printer_id, NEW.installed_at, NEW.removed_at)
        ) AS stay(printer_id, since, until) WHERE printer_id IS NOT NULL;
    END IF;
    RETURN NULL;
END $$;
CREATE TRIGGER installation_changed AFTER INSERT OR UPDATE OR DELETE ON printers_installation
FOR EACH ROW EXECUTE FUNCTION scans_installation_changed();
INSERT INTO scans_stalestates (printer_id, since) SELECT printer_id, installed_at FROM printers_installation;
"""


class Migration(migrations.Migration):
    dependencies = [("scans", "0004_stalestates_printerstate")]

    operations = [migrations.RunSQL([WATCH_INSTALLATIONS], "DROP FUNCTION scans_installation_changed CASCADE")]
