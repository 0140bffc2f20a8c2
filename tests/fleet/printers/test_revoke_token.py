from tests.support.commands import printed, works


def test_it_ends_the_owners_tokens_even_in_their_grace_and_no_others(db):
    old, other = printed("add_printer", "P-1") + printed("add_printer", "P-2")
    (new,) = printed("rotate_token", "P-1", "--grace-hours", "24")
    assert printed("revoke_token", "P-1") == ["Revoked 2 tokens of P-1."]
    assert [works(secret) for secret in (old, new, other)] == [False, False, True]
