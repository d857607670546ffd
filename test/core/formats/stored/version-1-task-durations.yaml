format: crowd-tour task durations
version: 1
seconds:
  say 2d8bd7d9bb5f85ba: 12.5
  say: 12.5
