from django.urls import path

from fleet.training.api import jobs, profiles, versions

urlpatterns = [
    path("profiles/", profiles.ProfileList.as_view(), name="profile-list"),
    path("profiles/<int:pk>/", profiles.ProfileDetail.as_view(), name="profile-detail"),
    path("profiles/<int:pk>/rollback/", profiles.RollBack.as_view(), name="profile-rollback"),
    path("profiles/<int:pk>/confirm/", profiles.Confirm.as_view(), name="profile-confirm"),
    path("promotions/", profiles.PromotionList.as_view(), name="promotion-list"),
    path("runs/", jobs.RunList.as_view(), name="run-list"),
    path("runs/<int:pk>/", jobs.RunDetail.as_view(), name="run-detail"),
    path("runs/<int:pk>/cancel/", jobs.CancelRun.as_view(), name="run-cancel"),
    path("versions/", versions.VersionList.as_view(), name="version-list"),
    path("versions/<int:pk>/", versions.VersionDetail.as_view(), name="version-detail"),
    path("versions/<int:pk>/model/", versions.ModelFile.as_view(), name="version-model"),
    path("versions/<int:pk>/training-set/", versions.TrainingSetFile.as_view(), name="version-training-set"),
    path("versions/<int:pk>/promote/", versions.Promote.as_view(), name="version-promote"),
    path("versions/<int:pk>/reproduce/", versions.Reproduce.as_view(), name="version-reproduce"),
    path("rediagnoses/", jobs.RediagnosisList.as_view(), name="rediagnosis-list"),
    path("rediagnoses/<int:pk>/", jobs.RediagnosisDetail.as_view(), name="rediagnosis-detail"),
    path("rediagnoses/<int:pk>/cancel/", jobs.CancelRediagnosis.as_view(), name="rediagnosis-cancel"),
]
