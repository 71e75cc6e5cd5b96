"""The colours of the driving modes in plots and pages, in the display's hues."""

MODE_COLOURS = {
    "power": "#1f5fc4",
    "hold": "#7fb0f0",
    "coast": "#1a9c6f",
    "regen": "#8455d0",
    "brake": "#6b7482",
}
