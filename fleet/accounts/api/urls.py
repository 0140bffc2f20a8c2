from django.urls import path

from fleet.accounts.api import me, people

urlpatterns = [
    path("me/", me.Me.as_view(), name="me"),
    path("me/password/", me.ChangePassword.as_view(), name="me-password"),
    path("me/tokens/", me.OwnTokens.as_view(), name="me-tokens"),
    path("me/tokens/rotate/", me.RotateOwnToken.as_view(), name="me-tokens-rotate"),
    path("me/tokens/revoke/", me.RevokeOwnTokens.as_view(), name="me-tokens-revoke"),
    path("people/", people.PersonList.as_view(), name="person-list"),
    path("people/<str:username>/", people.PersonDetail.as_view(), name="person-detail"),
    path("people/<str:username>/password/reset/", people.ResetPassword.as_view(), name="person-password-reset"),
    path("people/<str:username>/deactivate/", people.Deactivate.as_view(), name="person-deactivate"),
    path("people/<str:username>/reactivate/", people.Reactivate.as_view(), name="person-reactivate"),
]
