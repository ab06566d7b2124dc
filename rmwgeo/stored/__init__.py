"""Opening what rmwgeo wrote earlier, in any released format. Private."""
