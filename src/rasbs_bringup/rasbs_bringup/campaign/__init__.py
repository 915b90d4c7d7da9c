"""`rasbs campaign`: many seeded runs with faults drawn at random, held against the truth."""
