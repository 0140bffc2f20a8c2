from tests.support.stack import Stack


def test_a_commands_own_error_is_worded_like_any_other(tmp_path):
    refused = Stack(tmp_path).run("startapp", "no-name")
    assert refused.returncode == 1
    assert refused.stderr.startswith("Error: 'no-name' is not a valid app name.")


def test_a_process_that_runs_apart_names_the_shared_settings_that_it_lacks(tmp_path):
    stack = Stack(tmp_path, DATABASE_URL="postgresql:///unused", CELERY_BROKER_URL="memory://")
    refused = stack.run("worker", "diagnosis")
    assert refused.returncode == 1
    assert refused.stderr.startswith("Error: `worker` needs INKPULSE_S3_BUCKET, INKPULSE_SECRET_KEY to be set")
    assert not stack.data_dir.exists()
