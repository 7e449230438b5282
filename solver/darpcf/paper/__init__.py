"""The methods of Büsing, Comis and Rauh, "The Dial-a-Ride Problem in Primary Care with Flexible Scheduling".

Section and equation numbers in this package are those of arXiv 2105.14472. Walk-ins are inserted later, by GIH.
"""

from darpcf.paper.mclih import mclih
from darpcf.paper.mcma import mcma
from darpcf.paper.settings import Settings

__all__ = ["Settings", "mclih", "mcma"]
