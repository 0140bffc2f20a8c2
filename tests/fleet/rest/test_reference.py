import io

from django.core.management import call_command


def test_the_schema_is_valid_and_has_the_routes(client):
    call_command("spectacular", "--validate", "--fail-on-warn", stdout=io.StringIO())
    paths = client.get("/api/schema/?format=json").json()["paths"]
    assert {"/healthz", "/api/v1/scans/", "/api/v1/scans/{id}/", "/api/v1/scans/{id}/diagnoses/"} <= paths.keys()


def test_the_reference_works_offline_under_the_script_policy(stack, page):
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    reply = page.goto(f"{stack.url}/api/docs/")
    page.get_by_text("Upload a scan").click()
    page.get_by_text("Safely stored, and queued.").wait_for()
    assert "script-src 'self'" in reply.headers["content-security-policy"]
    assert all(url.startswith((stack.url, "data:")) for url in requested)
