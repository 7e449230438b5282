from darpcf.paper.period import Period

SPLIT_DAY = Period(((100, 199), (300, 399)))


def test_overlapping_spans_merge():
    assert Period.covering([(300, 399), (150, 199), (100, 160)]) == SPLIT_DAY


def test_time_stands_still_during_the_lunch_break():
    assert [SPLIT_DAY.share_passed(time) for time in (0, 150, 200, 300, 999)] == [0, 0.25, 0.5, 0.5, 1]
    assert [SPLIT_DAY.time_at(share) for share in (0, 0.25, 0.5, 1)] == [100, 150, 300, 399]


def test_the_next_slot_is_on_the_grid_and_in_the_period():
    assert [SPLIT_DAY.next_slot(time, 60) for time in (0, 120, 181, 361)] == [120, 120, 300, None]


def test_within_keeps_the_overlap_only():
    assert SPLIT_DAY.within([(199, 320)]).spans == ((199, 199), (300, 320))
