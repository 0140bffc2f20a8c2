from django.urls import path

from fleet.printers.api import printers, printheads, sites

urlpatterns = [
    path("sites/", sites.SiteList.as_view(), name="site-list"),
    path("sites/<path:name>/", sites.SiteDetail.as_view(), name="site-detail"),
    path("printers/<path:serial>/tokens/", printers.PrinterTokens.as_view(), name="printer-tokens"),
    path("printers/<path:serial>/tokens/rotate/", printers.RotatePrinterToken.as_view(), name="printer-tokens-rotate"),
    path("printers/<path:serial>/tokens/revoke/", printers.RevokePrinterTokens.as_view(), name="printer-tokens-revoke"),
    path("printers/<path:serial>/archive/", printers.ArchivePrinter.as_view(), name="printer-archive"),
    path("printers/<path:serial>/restore/", printers.RestorePrinter.as_view(), name="printer-restore"),
    path("printheads/<path:serial>/installations/", printheads.InstallationList.as_view(), name="installation-list"),
    path("printheads/<path:serial>/move/", printheads.MovePrinthead.as_view(), name="printhead-move"),
    path("printheads/<path:serial>/replace/", printheads.ReplacePrinthead.as_view(), name="printhead-replace"),
    path("printheads/<path:serial>/archive/", printheads.ArchivePrinthead.as_view(), name="printhead-archive"),
    path("printheads/<path:serial>/restore/", printheads.RestorePrinthead.as_view(), name="printhead-restore"),
]
