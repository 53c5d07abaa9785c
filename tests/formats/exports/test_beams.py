"""The table of what the controller is set to."""

from dataclasses import replace

import numpy as np

from pccs.formats.exports.beams import to_beams
from pccs.formats.exports.excitation import Excitation, Steps


def test_every_mode_and_channel_has_a_row_of_codes_and_text_stays_text():
    array = Excitation(
        np.array([-0.5, 0, 0.5]),
        np.zeros(3),
        np.array([-0.2j, 0, -2]),
        ("=A1", 'b "2", c', "007"),
        299_792_458.0,
        delays=np.array([0, 5e-12, 15e-12]),
        steps=Steps(3, 0.5, 5e-12),
    )
    other = replace(array, currents=np.ones(3, complex))
    lines = to_beams([("-sum", 30, -0.0, array), ("b", 0, 5, other)]).data.decode().splitlines()
    assert lines[:5] == [
        "mode,azimuth_deg,elevation_deg,name,x_m,y_m,amplitude,phase_deg,phase_code,"
        "attenuator_code,delay_ps,delay_code",
        '"\'-sum",30.0,0.0,"\'=A1",-0.5,0.0,0.1,-90.0,6,40,0.0,0',
        '"\'-sum",30.0,0.0,"b ""2"", c",0.0,0.0,0.0,0.0,0,,5.0,1',
        '"\'-sum",30.0,0.0,"007",0.5,0.0,1.0,180.0,4,0,15.0,3',
        '"b",0.0,5.0,"\'=A1",-0.5,0.0,1.0,0.0,0,0,0.0,0',
    ]
    assert len(lines) == 7
