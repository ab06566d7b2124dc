"""The classes of vehicles that a road's traffic is counted in."""

VEHICLES = ("lv", "mv", "zv", "mf", "bf", "tb", "ta")
"""Light, medium and heavy; motorcycles (motorfietsen), mopeds (bromfietsen); trams on ballast and in asphalt."""
HEAVY = ("mv", "zv")
MAIN_VEHICLES = ("lv", *HEAVY)
