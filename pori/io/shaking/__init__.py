"""The files of an earthquake: ShakeMaps, OpenQuake's fields, faults and fragility curves."""
