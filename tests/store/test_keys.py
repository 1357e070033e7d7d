from kappafit.store import keys


def test_revoking_the_last_key_does_not_open_the_service(database):
    with database.begin() as session:
        assert not keys.required(session)
        key = keys.create(session, "east")
    with database.begin() as session:
        keys.revoke(session, "east")
        assert keys.owner_of(session, key) is None
        assert keys.required(session)
