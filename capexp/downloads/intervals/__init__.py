"""From stamps to intervals of real time, with the repairs that daylight saving calls for."""
