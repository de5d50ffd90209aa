"""Arrays in, numbers out: the compiled layer, which knows neither pandas nor pgmpy."""
