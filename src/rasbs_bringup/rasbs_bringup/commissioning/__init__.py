"""`rasbs campaign MAP`: random journeys over a railway, to find where RASBS brakes needlessly or fails to protect."""
