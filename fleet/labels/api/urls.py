from django.urls import path

from fleet.labels.api import batches, bulk, classes, examples, imports, queue, sets, uploads

urlpatterns = [
    path("fault-classes/", classes.FaultClassList.as_view(), name="fault-class-list"),
    path("fault-classes/<path:name>/", classes.FaultClassDetail.as_view(), name="fault-class-detail"),
    path("labels/", examples.Labels.as_view(), name="labels"),
    path("examples/", examples.ExampleList.as_view(), name="example-list"),
    path("examples/<int:pk>/", examples.ExampleDetail.as_view(), name="example-detail"),
    path("profiles/<int:pk>/labels/", sets.SetCounts.as_view(), name="set-counts"),
    path("profiles/<int:pk>/labels/export/", sets.SetExport.as_view(), name="set-export"),
    path("profiles/<int:pk>/labels/suspects/", sets.SetSuspects.as_view(), name="set-suspects"),
    path("profiles/<int:pk>/signal-map/", bulk.SignalMap.as_view(), name="signal-map"),
    path("bulk-labels/", bulk.BulkLabels.as_view(), name="bulk-labels"),
    path("bulk-labels/preview/", bulk.BulkPreview.as_view(), name="bulk-labels-preview"),
    path("label-batches/", batches.BatchList.as_view(), name="label-batch-list"),
    path("label-batches/<int:pk>/undo/", batches.BatchUndo.as_view(), name="label-batch-undo"),
    path("profiles/<int:pk>/queue/", queue.QueueView.as_view(), name="review-queue"),
    path("uploaded-labels/", uploads.UploadList.as_view(), name="uploaded-labels-list"),
    path("uploaded-labels/<uuid:scan>/", uploads.UploadDetail.as_view(), name="uploaded-labels-detail"),
    path("uploaded-labels/<uuid:scan>/accept/", uploads.Accept.as_view(), name="uploaded-labels-accept"),
    path("uploaded-labels/<uuid:scan>/reject/", uploads.Reject.as_view(), name="uploaded-labels-reject"),
    path("label-imports/", imports.Imports.as_view(), name="label-imports"),
    path("label-imports/<uuid:pk>/", imports.ImportDetail.as_view(), name="label-import-detail"),
    path("label-imports/<uuid:pk>/files/", imports.ImportFiles.as_view(), name="label-import-files"),
    path("label-imports/<uuid:pk>/files/<int:file>/", imports.ImportFile.as_view(), name="label-import-file"),
    path("label-imports/<uuid:pk>/save/", imports.SaveImport.as_view(), name="label-import-save"),
]
