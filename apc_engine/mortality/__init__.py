"""Lee-Carter, two samples, and forecasts of rates (Nielsen and Nielsen 2014, sections 5 and 6)."""
