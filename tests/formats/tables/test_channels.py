"""Calibration tables and tables of subarrays, as people write them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pccs.errors import InputError
from pccs.formats.tables.channels import read_blocks, read_offsets
from pccs.formats.tables.matching import Elements

THREE = Elements(np.array([-0.5, 0, 0.5]), np.zeros(3))
NAMED = THREE._replace(names=("A 1", "A 2", "amp3"))


@pytest.mark.parametrize(
    ("text", "elements", "wanted"),
    [
        ("channel,gain_db,phase_deg\n3,0,180\n1,-20,90\n2,0,0", THREE, [0.1j, 1, -1]),
        (
            "Ch;Gain error (dB);PhaseOffset [deg]\n2;0,0;180\n0;-20,0;90\n1;0;0",
            THREE,
            [0.1j, 1, -1],
        ),
        ("name,phase_deg\namp3,180\nA 1,90\nA 2,0", NAMED, [1j, 1, -1]),
        ("channel,gain_db\n3.0,20\n1.0,-20\n2.00E+00,0", THREE, [0.1, 1, 10]),
        ("gain_db\n-20\n0\n20", THREE, [0.1, 1, 10]),
        ("x,y,re,im\n1,0,3,0\n0,0,2,0\n-1,0,0,1", THREE, [1j, 2, 3]),
    ],
)
def test_offsets_reach_their_channels(saved, text, elements, wanted):
    assert_allclose(read_offsets(saved(text.encode()), elements), wanted, atol=1e-12)


@pytest.mark.parametrize(
    ("text", "elements", "wanted"),
    [
        ("Element No.,Subarray No.\n3,2.0\n1,1.0\n2,1", THREE, "1,1,2"),
        ("name,tile\namp3,Tile 12\nA 1,Tile 10\nA 2,Tile 10", NAMED, "Tile 10,Tile 10,Tile 12"),
        ("name\tblock\namp3\tT 12\nA 1\tT 10\nA 2\tT 10", NAMED, "T 10,T 10,T 12"),
        ("group\nwest\nwest\neast", THREE, "west,west,east"),
        ("channel,subarray\n2,b\n1,a\n3,b", THREE, "a,b,b"),
        ("x,y,subarray,subarray_amplitude\n1,0,7,1\n0,0,7,1\n-1,0,4,1", THREE, "4,7,7"),
    ],
)
def test_elements_reach_their_subarrays(saved, text, elements, wanted):
    assert read_blocks(saved(text.encode()), elements) == wanted.split(",")


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_offsets, "channel,gain_db\n1,0\n2,0", "lists 2 channels, but the array has 3"),
        (read_offsets, "channel,gain_db\n1,0\n2,0\n2,1", "duplicate name '2'"),
        (read_offsets, "channel,gain_db\n1,0\n2,0\n4,1", "line 4: '4' is none of the array's"),
        (read_offsets, "phase_correction_deg\n1\n2\n3", "does not know 'correction'"),
        (read_offsets, "loss_db,phase_deg\n1,0\n2,0\n1,0", "unless it is column 'loss_db'"),
        (read_offsets, "gain,phase_deg\n1,0\n2,0\n1,0", "is not in dB"),
        (read_offsets, "a,b\n1,0\n2,0\n1,0", "no column of gains or of phases"),
        (read_blocks, "element,subarray\n1,1\n2,1", "lists 2 elements, but the array has 3"),
        (read_blocks, "element,subarray\n1,1\n2,\n3,2", "line 3: names no subarray"),
        (read_blocks, "element,subarray\n1,1\n1,2\n3,2", "duplicate name '1'"),
        (read_blocks, "element,subarray\nNaN,1\n1,2\n2,2", "line 2: 'NaN' is none of"),
        (read_blocks, "name,subarray\nA,\nB,\nC,", "line 2: names no subarray"),
        (read_blocks, "a,b\n1,1\n2,1\n3,2", "no column of subarrays"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(saved, read, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(text.encode()), THREE)
