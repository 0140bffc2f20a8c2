"""The rules: everyone reads them, and admins edit."""

from django.contrib import messages
from django.forms import model_to_dict
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from fleet.accounts.models import Role
from fleet.alerts import rules
from fleet.alerts.models import Rule, RuleChange
from frontend.access import person, requires
from frontend.forms.acting import errors_on
from frontend.forms.alerts import RuleForm
from frontend.listing import Listing, render_page
from frontend.tables.alert_settings import EnabledFilters, RuleChangeFilters, RuleChangeTable, RuleTable


def page(request: HttpRequest) -> HttpResponse:
    changes = RuleChange.objects.select_related("rule", "by")
    context = {
        "rules": Listing(request, "rules", RuleTable, rules.all_rules(), EnabledFilters),
        "changes": Listing(request, "changes", RuleChangeTable, changes, RuleChangeFilters, per_page=10),
        "kinds": Rule.Kind.choices,
    }
    return render_page(request, "frontend/alerts/rules.html", context)


@requires(Role.ADMIN)
def add(request: HttpRequest) -> HttpResponse:
    if (kind := request.GET.get("kind", Rule.Kind.FAULTY_SHARE)) not in Rule.Kind.values:
        raise Http404("There is no such kind of rule.")
    return _edit(request, Rule(kind=kind))


@requires(Role.ADMIN)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    return _edit(request, get_object_or_404(Rule, pk=pk))


def _edit(request: HttpRequest, rule: Rule) -> HttpResponse:
    initial = model_to_dict(rule) | {"threshold": f"{rule.threshold:.15g}" if rule.pk else None}
    form = RuleForm(request.POST or None, initial=initial, kind=rule.kind)
    if form.is_valid():
        with errors_on(form):
            if rule.pk:
                rules.change_rule(rule, person(request), **form.cleaned_data)
            else:
                rules.add_rule(person(request), kind=rule.kind, **form.cleaned_data)
            messages.success(request, "The rule is saved.")
            return redirect("alerts-rules")
    return render(request, "frontend/alerts/rule.html", {"form": form, "rule": rule})
