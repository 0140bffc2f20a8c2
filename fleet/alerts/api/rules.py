from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics

from fleet.accounts.models import User
from fleet.accounts.permissions import IsViewer
from fleet.alerts import rules
from fleet.alerts.api.serializers import AlertRuleChangeSerializer, AlertRuleSerializer
from fleet.alerts.models import Rule, RuleChange
from fleet.rest.schema import answers
from fleet.rest.views import AdminsWrite, ListedView


class RuleView(AdminsWrite, ListedView):
    serializer_class = AlertRuleSerializer
    queryset = rules.all_rules()
    noun = "rule"


@extend_schema_view(
    get=extend_schema(summary="List alert rules", responses=answers(AlertRuleSerializer)),
    post=extend_schema(summary="Add an alert rule", responses=answers(AlertRuleSerializer, 201)),
)
class RuleList(RuleView, generics.ListCreateAPIView[Rule]):
    filterset_fields = ("kind", "enabled")
    ordering_fields = ("name", "severity", "open_alerts")
    ordering = ("id",)

    def perform_create(self, serializer: Any) -> None:
        assert isinstance(self.request.user, User)
        rule = rules.add_rule(self.request.user, **serializer.validated_data)
        serializer.instance = self.get_queryset().get(pk=rule.pk)


@extend_schema_view(
    get=extend_schema(summary="Get an alert rule", responses=answers(AlertRuleSerializer)),
    patch=extend_schema(summary="Edit an alert rule", responses=answers(AlertRuleSerializer)),
)
class RuleDetail(RuleView, generics.RetrieveUpdateAPIView[Rule]):
    http_method_names = ["get", "patch", "head", "options"]

    def perform_update(self, serializer: Any) -> None:
        assert isinstance(self.request.user, User)
        rules.change_rule(serializer.instance, self.request.user, **serializer.validated_data)
        serializer.instance = self.get_object()


@extend_schema_view(get=extend_schema(summary="List changes to rules", responses=answers(AlertRuleChangeSerializer)))
class RuleChanges(ListedView, generics.ListAPIView[RuleChange]):
    permission_classes = (IsViewer,)
    serializer_class = AlertRuleChangeSerializer
    queryset = RuleChange.objects.select_related("by")
    filterset_fields = ("rule",)
    ordering_fields = ("at",)
    ordering = ("-at",)
