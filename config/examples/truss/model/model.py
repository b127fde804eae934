"""A Truss model. In Truss's image, `weightlift run --truss -- python main.py` serves it."""

import os
from pathlib import Path
from typing import Any

import numpy
import onnxruntime
from tokenizers import Tokenizer

# Truss puts each `volume_folder` below /app/model_cache. The variable moves them, for a try outside an image.
FOLDER = Path(os.environ.get("WEIGHTLIFT_CACHE_DIR") or "/app/model_cache") / "minilm"


class Model:
    def __init__(self, **kwargs: Any) -> None:
        self._resolver = kwargs["lazy_data_resolver"]

    def load(self) -> None:
        self._resolver.block_until_download_complete()
        tokenizer = Tokenizer.from_file(str(FOLDER / "tokenizer.json"))
        tokenizer.padding = None
        self._tokenizer = tokenizer.compile()
        self._session = onnxruntime.InferenceSession(str(FOLDER / "onnx" / "model_quantized.onnx"))

    def predict(self, model_input: dict[str, str]) -> list[float]:
        ids = numpy.array([self._tokenizer.encode(model_input["text"]).ids], dtype=numpy.int64)
        feeds = {"input_ids": ids, "attention_mask": numpy.ones_like(ids), "token_type_ids": numpy.zeros_like(ids)}
        mean = self._session.run(None, feeds)[0][0].mean(axis=0)
        return (mean / numpy.linalg.norm(mean)).tolist()
