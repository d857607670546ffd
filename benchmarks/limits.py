"""Measures how quickly, and in how much memory, `crowd-tour inspect` refuses files that are past a limit."""

import gzip
import multiprocessing
import sys
import tempfile
import zipfile
from pathlib import Path

from cost import measure

FLOOR = "image: i.png\nresolution: 0.05\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.2\n"
ALIASES = "".join(f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * 9)}]\n" for n in range(1, 12))
ENTITIES = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 9}">' for n in range(1, 12))
REPEATED = {  # a beginning, and what follows it for a gigabyte under gzip
    "one-line.csv.gz": ("", "1"),
    "one-row.csv.gz": ("time,id,x,y\n", "1,1,0,0\n"),
    "blank-rows.csv.gz": ("time,id,x,y\n1,1,0,0\n", "\n"),
    "components.csv.gz": ("", "0,0,4,1,0.2,0,0,0.1,0.5,1,1\n"),
    "comments.yaml.gz": ("nodes:\n", "# a\n"),
    "elements.xml.gz": ("<map>", "<a/>"),
    "times.txt.gz": ("", "1\n"),
    "log.jsonl.gz": (
        "",
        '{"version": 1, "from": "a", "to": "b", "length_m": 6, "depart": 1, "seconds": 2, "people": 0}\n',
    ),
}


def write_files(folder: Path) -> None:
    import numpy as np
    from PIL import Image
    from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

    from crowd_tour_core.formats.bags.definitions import known_types
    from crowd_tour_core.formats.bags.writing import MESSAGE_TYPE, TOPIC

    texts = {
        "aliases.yaml": f"k0: &k0 [1]\n{ALIASES}nodes: *k11\n",
        "nesting.geojson": '{"features": ' + "[" * 1_000_000,
        "values.yaml": "nodes: [" + "1," * 7_000_000 + "]",
        "nodes.yaml": "edges: [[n0, n1]]\nnodes:\n" + "".join(f"  n{n}: [{n}, 0]\n" for n in range(300_000)),
        "entities.xml": f'<!DOCTYPE map [<!ENTITY e0 "1">{ENTITIES}]><map>&e11;</map>',
        "nesting.xml": "<map>" + "<a>" * 1_000_000,
        "pixels.yaml": FLOOR,
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    Image.new("1", (30_000, 30_000)).save(folder / "i.png")
    for name, (start, piece) in REPEATED.items():
        member = gzip.compress((piece * (10**7 // len(piece))).encode())
        (folder / name).write_bytes(gzip.compress(start.encode()) + member * 100)
    with (
        zipfile.ZipFile(folder / "zeros.model", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("header.npy", "w") as file,
    ):
        np.save(file, np.zeros(10**9, np.uint8))
    for mode in ("file", "storage", "message"):
        writer = Writer(folder / f"bag-packed-by-{mode}", version=9, storage_plugin=StoragePlugin.MCAP)
        writer.set_compression(CompressionMode[mode.upper()], CompressionFormat.ZSTD)
        with writer:
            writer.write(writer.add_connection(TOPIC, MESSAGE_TYPE, typestore=known_types()), 1, bytes(10**9))


def main() -> int:
    unrefused = 0
    with tempfile.TemporaryDirectory(prefix="crowd-tour-limits-") as folder:
        with multiprocessing.Pool(1) as writer:
            writer.apply(write_files, (Path(folder),))
        print("| File | CPU (s) | Peak memory (MB) | Message |\n|---|---|---|---|")
        for path in sorted(set(Path(folder).iterdir()) - {Path(folder, "i.png")}):
            status, said, cpu_s, peak_mb = measure("inspect", path)
            unrefused += status != 2
            print(f"| {path.name} | {cpu_s:.1f} | {peak_mb:,.0f} | {said.split(str(path))[-1].strip(':, ').strip()} |")
    return unrefused


if __name__ == "__main__":
    sys.exit(main())
