from hypothesis import given
from hypothesis import strategies as st

from rpmi.instruments.codec import Frame, LineSplitter, decode, encode

WORD = st.text(sorted(set(map(chr, range(33, 127))) - set("<>*")), min_size=1, max_size=12)
FRAMES = st.builds(
    Frame, st.just("<"), st.integers(0, 65535), st.lists(WORD, min_size=1, max_size=7).map(tuple)
)


def test_the_specifications_example():
    assert encode(Frame(">", 7, ("READ",))) == b">1 7 READ*4734\n"


@given(FRAMES)
def test_round_trip(frame):
    assert decode(encode(frame)[:-1]) == frame


@given(FRAMES, st.integers(0), st.integers(1, 255))
def test_a_changed_byte_never_gives_another_frame(frame, where, change):
    line = bytearray(encode(frame)[:-1])
    line[where % len(line)] ^= change
    assert decode(bytes(line)) in (None, frame)  # the CRC's letter case is free


@given(st.lists(st.tuples(st.binary(max_size=200), FRAMES), max_size=5), st.integers(1, 50))
def test_frames_are_found_amid_any_noise_however_it_is_cut(stream, size):
    data = b"".join(noise + encode(frame) for noise, frame in stream)
    splitter = LineSplitter("<")
    pieces = [
        one for at in range(0, len(data), size) for one in splitter.feed(data[at : at + size])
    ]
    found = [decode(piece) for piece, whole in pieces if whole]
    assert [frame for frame in found if frame] == [frame for _, frame in stream]
