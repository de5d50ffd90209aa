"""What the picture, the report and the page show of a network, and the page itself. It needs no matplotlib."""
