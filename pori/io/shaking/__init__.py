"""Files of ground shaking: ShakeMap grids and OpenQuake's fields."""
