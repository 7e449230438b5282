from hypothesis import given
from hypothesis import strategies as st

from careride.web.feed import Feed

DAYS = st.dictionaries(st.sampled_from("abcd"), st.integers(0, 2))


@given(st.lists(st.tuples(DAYS, st.sampled_from(["desk", "laptop", "restart"]))))
def test_every_board_ends_each_poll_with_the_current_day(polls):
    feed, boards = Feed(), {}
    for parts, board in polls:
        if board == "restart":
            feed = Feed()
            continue
        cursor, known = boards.get(board, ("", {}))
        news = feed.news(parts, cursor)
        merged = ({} if news.whole else known) | {key: parts.get(key) for key in news.keys}
        boards[board] = news.cursor, {key: part for key, part in merged.items() if part is not None}
        assert boards[board][1] == parts


def test_nothing_is_sent_twice():
    feed = Feed()
    cursor = feed.news({"a": 1, "b": 1}, "").cursor
    assert feed.news({"a": 1, "b": 2}, cursor).keys == ["b"]
