"""The CPU time of running programs."""

from collections import Counter


def program_of(process):
    ours = [word.split(".")[1] for word in process.cmdline() if word.startswith("crowd_tour_ros.")]
    return ours[0] if ours else process.name()


def cpu_seconds(processes):
    seconds = Counter()
    for process in processes:
        seconds[program_of(process)] += sum(process.cpu_times()[:2])
    return seconds
