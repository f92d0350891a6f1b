from dcbf_controller.safety.sessions import Session


def test_an_earlier_incarnation_is_never_adopted_again():
    session = Session(own_incarnation=7, timeout=0.5)
    assert session.admit(1.0, incarnation=1, stamp=10, echo_incarnation=7, echo_stamp=0.9)
    assert not session.admit(1.2, incarnation=2, stamp=0, echo_incarnation=7, echo_stamp=1.1)
    assert session.admit(2.0, incarnation=2, stamp=1, echo_incarnation=7, echo_stamp=1.9)
    assert not session.admit(9.0, incarnation=1, stamp=11, echo_incarnation=7, echo_stamp=1.05)
    assert session.incarnation == 2


def test_a_reordered_or_repeated_report_is_ignored():
    session = Session(own_incarnation=7, timeout=0.5)
    admitted = [session.admit(1.0, 1, stamp, 7, 0.9) for stamp in (5, 4, 5, 6)]
    assert admitted == [True, False, False, True]
