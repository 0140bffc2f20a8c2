from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("scans", "0005_watch_installations")]

    operations = [migrations.RemoveField(model_name="scan", name="enqueued_at")]
