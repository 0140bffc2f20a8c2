from django.urls import path

from fleet.corrections.api import views

urlpatterns = [
    path("corrections/", views.CorrectionList.as_view(), name="correction-list"),
    path("printheads/<path:serial>/rename/", views.RenamePrinthead.as_view(), name="printhead-rename"),
    path("printheads/<path:serial>/merge/", views.MergePrinthead.as_view(), name="printhead-merge"),
    path("printheads/<path:serial>/split/", views.SplitPrinthead.as_view(), name="printhead-split"),
    path("printheads/<path:serial>/profile/", views.AssignProfile.as_view(), name="printhead-profile"),
    path("printheads/<path:serial>/delete/", views.DeletePrinthead.as_view(), name="printhead-delete"),
    path("printers/<path:serial>/confirm-names/", views.ConfirmNames.as_view(), name="printer-confirm-names"),
    path("printers/<path:serial>/delete/", views.DeletePrinter.as_view(), name="printer-delete"),
    path("profiles/<int:pk>/merge/", views.MergeProfile.as_view(), name="profile-merge"),
    path("profiles/<int:pk>/delete/", views.DeleteProfile.as_view(), name="profile-delete"),
]
