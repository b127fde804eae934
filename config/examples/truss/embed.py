"""Drives model/model.py as Truss's server does, and prints an embedding for each argument.

WEIGHTLIFT_CACHE_DIR=./models python embed.py "A cat sits on the mat."
"""

import json
import sys
from pathlib import Path

from weightlift import LazyDataResolver

resolver = LazyDataResolver(config=Path(__file__).with_name("config.yaml"))

from model.model import Model  # noqa: E402 - onnxruntime imports during the download

model = Model(lazy_data_resolver=resolver)
model.load()
resolver.raise_if_not_collected()
for text in sys.argv[1:]:
    print(json.dumps({"text": text, "embedding": model.predict({"text": text})}))
