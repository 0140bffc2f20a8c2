"""What only a browser can show: that markup stays text, and that the script policy and CSRF protection bite."""

import re

import pytest
from django.urls import reverse
from playwright.sync_api import expect

from tests.browser.steps import sign_in, wait_for_plots
from tests.factories import PASSWORD, make_user
from tests.security.routes import is_rest, routes, stated_access
from tests.security.world import MARKUP

# Had it been read as a tag or a template, or been escaped twice, the middle would stand without its two ends.
MANGLED = re.compile(r"(?:(?<!<i>)zq|zq(?!%\{x\})).{0,40}")

READ = """(html) => {
  const page = new DOMParser().parseFromString(html, "text/html").documentElement;
  for (const data of page.querySelectorAll("script[type='application/json']")) data.remove();
  return page.textContent;
}"""
# Whatever Plotly may draw as a label. A trace's `key` is our own legend, and `legendgroup` is never shown.
LABELS = """() => JSON.stringify([...document.querySelectorAll(".js-plotly-plot")].map((plot) => [
  plot.layout, plot.data.map((trace) => [trace.name, trace.text, trace.hovertext, trace.hovertemplate]),
]))"""
POINT = """(plot) => {
  plot.scrollIntoView({ block: "center", behavior: "instant" });
  const trace = plot.data.find((one) => one.hovertemplate?.includes("zq"));
  const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
  return [box.x + xaxis._offset + xaxis.d2p(trace.x[0]), box.y + yaxis._offset + yaxis.d2p(trace.y[0])];
}"""


@pytest.mark.django_db(transaction=True)
def test_markup_stays_text_on_every_page_and_in_every_plot(world, page, live_server, client):
    client.force_login(world.admin)
    sign_in(page, live_server.url, world.admin.username, PASSWORD)
    pages = {name: route for name, route in routes().items() if "GET" in stated_access()[name] and not is_rest(route)}
    urls = [world.url(name, route) for name, route in pages.items() if not str(route.pattern).endswith(".json")]
    urls += [reverse("search", query={"q": MARKUP}), reverse("label-bulk", query={"printhead": f"H{MARKUP}"})]
    shown = ""
    for url in urls:
        answer = client.get(url, follow=True)
        if not answer["Content-Type"].startswith("text/html"):
            continue
        html = answer.text
        assert "<i>" not in html, url
        if "<ink-plot" in html and "<html" in html:  # a fragment draws nothing by itself
            page.goto(live_server.url + url)
            wait_for_plots(page)
            assert not re.search(r"<i>zq|zq%", page.evaluate(LABELS)), url
            html = page.content()
        text = page.evaluate(READ, html)
        assert not MANGLED.findall(text), url
        shown += text
    assert set(re.findall(rf"(\w){re.escape(MARKUP)}", shown)) >= set("PNSRDHIFcu")

    page.goto(live_server.url + world.url("label-map", pages["label-map"]))
    wait_for_plots(page)
    plot = page.locator(".js-plotly-plot").first
    page.mouse.move(*plot.evaluate(POINT))
    expect(plot.locator(".hoverlayer")).to_contain_text([f"H{MARKUP}"], timeout=30_000)
    expect(plot.locator(".hoverlayer")).to_contain_text([f"c{MARKUP}"])


@pytest.mark.django_db(transaction=True)
def test_the_browser_runs_no_inline_script_and_a_form_without_its_token_changes_nothing(page, live_server):
    user = make_user()
    sign_in(page, live_server.url + reverse("account"), user.username, PASSWORD)
    page.evaluate("""() => {
      window.refused = [];
      addEventListener("securitypolicyviolation", (event) => refused.push(event.effectiveDirective));
      document.body.append(Object.assign(document.createElement("script"), { text: "window.ran = true" }));
      document.body.insertAdjacentHTML("beforeend", "<img src='data:,' onerror='window.ran = true'>");
    }""")
    page.wait_for_function("() => refused.length === 2")
    assert page.evaluate("[window.ran, document.cookie]") == [None, ""]

    page.evaluate("""() => {
      const form = document.querySelector("form[action$='tokens/rotate/']");
      form.elements.csrfmiddlewaretoken.remove();
      form.submit();
    }""")
    expect(page.get_by_role("heading", name="The form has expired")).to_be_visible()
    assert page.evaluate("fetch('/api/v1/me/tokens/rotate/', { method: 'POST' }).then((reply) => reply.status)") == 403
    assert not user.tokens.exists()
    page.errors.clear()
