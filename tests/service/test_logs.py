from careride.service.logs import describe


def test_an_exception_is_logged_by_type_and_place_without_its_text():
    patient = "Quirina"
    try:
        {}[patient]
    except KeyError as error:
        fields = describe(error)
    assert fields["error"] == "KeyError"
    assert fields["frames"][0].startswith("test_logs.py:")
    assert patient not in str(fields)
